//! Changing the tree. A change that would reach other places through an anchor is refused.

use super::tree::{Cause, Node, Obstacle, Quote, Sharing, Status, Value};

impl Node {
    fn nodes_mut(&mut self) -> Result<&mut Vec<Self>, Obstacle> {
        let wrong_form = self.obstacle(Cause::Form);
        match (self.sharing, &mut self.value) {
            (Sharing::Own, Value::List(_, nodes) | Value::Table(_, nodes)) => Ok(nodes),
            (Sharing::Own | Sharing::Sealed, _) => Err(wrong_form),
            _ => Err(Obstacle { cause: Cause::Anchor, ..wrong_form }),
        }
    }

    /// The items or entries that it has now, to be changed.
    pub fn children_mut(&mut self) -> Result<impl Iterator<Item = &mut Self>, Obstacle> {
        Ok(self.nodes_mut()?.iter_mut().filter(|node| node.status != Status::Removed))
    }

    pub fn get_mut(&mut self, key: &str) -> Result<&mut Self, Obstacle> {
        let missing = self.obstacle(Cause::Form);
        self.children_mut()?.find(|node| node.key() == Some(key)).ok_or(missing)
    }

    /// The entry at `key`. It becomes `empty` if it is missing or null, and a null `self` a table.
    pub fn get_or_add(&mut self, key: &str, empty: Value) -> Result<&mut Self, Obstacle> {
        if self.get(key).is_none_or(Self::is_null) {
            self.set(key, empty)?;
        }
        self.get_mut(key)
    }

    /// Replaces the entry at `key`, or adds it at the end. A null `self` becomes a table.
    pub fn set(&mut self, key: &str, value: Value) -> Result<(), Obstacle> {
        if self.get(key).is_some() {
            return self.get_mut(key)?.replace(value);
        }
        if self.is_null() {
            self.replace(Value::section())?;
        }
        self.nodes_mut()?.push(Self::new(Some(key), value));
        Ok(())
    }

    /// Adds to a table whose keys are names, in order if they are in order.
    pub fn add_named(&mut self, name: &str, value: Value) -> Result<(), Obstacle> {
        self.add_in_order(vec![Self::new(Some(name), value)])
    }

    /// Adds to a list, in order if it is in order, and quoted like its last text.
    pub fn add_items(&mut self, items: Vec<Value>) -> Result<(), Obstacle> {
        let usual = self.children().rev().find_map(Self::chosen_quote);
        let items = items.into_iter().map(|item| Self::new(None, requoted(item, usual)));
        self.add_in_order(items.collect())
    }

    fn add_in_order(&mut self, mut added: Vec<Self>) -> Result<(), Obstacle> {
        // An item such as `{user: ada, until: …}` is ordered by its first value.
        fn name(node: &Node) -> Option<&str> {
            node.key().or(node.text()).or_else(|| node.children().next()?.text())
        }
        let nodes = self.nodes_mut()?;
        added.sort_by(|one, other| name(one).cmp(&name(other)));
        // Two names are in order by chance half of the time.
        let is_in_order = nodes.len() > 2 && nodes.iter().map(name).is_sorted();
        nodes.extend(added);
        if is_in_order {
            nodes.sort_by(|one, other| name(one).cmp(&name(other)));
        }
        Ok(())
    }

    /// The quotes of a text that would do without them.
    fn chosen_quote(&self) -> Option<Quote> {
        let Value::Text(text, quote) = &self.value else { return None };
        super::spelling::needs_no_quotes(text).then_some(*quote)
    }

    /// Gives it another value. New text gets the quotes of the old.
    pub fn replace(&mut self, value: Value) -> Result<(), Obstacle> {
        self.check_removable()?;
        self.value = requoted(value, self.chosen_quote());
        (self.status, self.sharing) = (Status::Replaced, Sharing::Own);
        Ok(())
    }

    /// Takes it out of its list or table.
    pub fn remove(&mut self) -> Result<(), Obstacle> {
        self.check_removable()?;
        self.status = Status::Removed;
        Ok(())
    }

    /// Removes an entry if it is there, unless that would uncover a merged one.
    pub fn remove_key(&mut self, key: &str) -> Result<(), Obstacle> {
        self.children().filter(|it| it.key() == Some(key)).try_for_each(Self::check_removable)?;
        if self.get(key).is_some() { self.get_mut(key)?.remove() } else { Ok(()) }
    }

    fn check_removable(&self) -> Result<(), Obstacle> {
        match self.sharing {
            Sharing::Anchored | Sharing::Merged => Err(self.obstacle(Cause::Anchor)),
            Sharing::Alias => Ok(()),
            Sharing::Own | Sharing::Sealed => {
                self.children().filter(|it| it.is_written()).try_for_each(Self::check_removable)
            }
        }
    }
}

fn requoted(value: Value, quote: Option<Quote>) -> Value {
    match (value, quote) {
        (Value::Text(text, Quote::Plain), Some(quote @ (Quote::Single | Quote::Double))) => {
            Value::Text(text, quote)
        }
        (value, _) => value,
    }
}
