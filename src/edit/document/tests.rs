use super::*;

type Edit = fn(&mut Node) -> Result<(), Obstacle>;

fn edited_bytes(
    name: &str,
    bytes: &[u8],
    edit: impl Fn(&mut Node) -> Result<(), Obstacle>,
) -> Vec<u8> {
    let mut document = Document::open(name, bytes).unwrap();
    edit(&mut document.root).unwrap();
    let printed = document.print();
    printed.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(bytes))).unwrap()
}

fn edited(name: &str, text: &str, edit: impl Fn(&mut Node) -> Result<(), Obstacle>) -> String {
    String::from_utf8(edited_bytes(name, text.as_bytes(), edit)).unwrap()
}

fn add(name: &str) -> impl Fn(&mut Node) -> Result<(), Obstacle> {
    move |root| root.get_mut("m")?.add_items(vec![Value::text(name)])
}

fn remove(names: &[&str]) -> impl Fn(&mut Node) -> Result<(), Obstacle> {
    move |root| {
        let items = root.get_mut("m")?.children_mut()?;
        items
            .filter(|it| it.text().is_some_and(|it| names.contains(&it)))
            .try_for_each(Node::remove)
    }
}

#[test]
fn a_new_item_follows_its_neighbours_and_removing_it_restores_the_text() {
    for (file, before, after) in [
        ("f.yaml", "m: []  # none\n", "m: [c]  # none\n"),
        ("f.yaml", "m: [ ]\n", "m: [ c ]\n"),
        ("f.yaml", "m: [z, a]\n", "m: [z, a, c]\n"),
        ("f.yaml", "m: [a, b, d]\n", "m: [a, b, c, d]\n"),
        ("f.yaml", "m: [ d, e, f ]\n", "m: [ c, d, e, f ]\n"),
        ("f.yaml", "m: ['a',]", "m: ['a', 'c',]"),
        ("f.yaml", "m: [&x a, !!str 7]\n", "m: [&x a, !!str 7, c]\n"),
        ("f.yaml", "m: [a,\n  b]\n", "m: [a,\n  b, c]\n"),
        ("f.yaml", "m: [\n  a  # one\n ]\n", "m: [\n  a,  # one\n  c\n ]\n"),
        ("f.yaml", "m:\n- \"a\" # one\n\nn: 1\n", "m:\n- \"a\" # one\n- \"c\"\n\nn: 1\n"),
        ("f.yaml", "m:\n  - u: a\n    v: b", "m:\n  - u: a\n    v: b\n  - c"),
        ("f.yaml", "m:\n # D\n - d\n - e\n - f\n", "m:\n - c\n # D\n - d\n - e\n - f\n"),
        ("f.yaml", "m:\r\n  - é\r\nn: 1\no: 2\r\n", "m:\r\n  - é\r\n  - c\r\nn: 1\no: 2\r\n"),
        ("f.yaml", "{\"m\": [\"a\"]}", "{\"m\": [\"a\", \"c\"]}"),
        ("f.toml", "m = []\r\n", "m = [\"c\"]\r\n"),
        ("f.toml", "m = ['a'] # one", "m = ['a', 'c'] # one"),
        ("f.toml", "m = [\n\t\"a\", # one\n]\n", "m = [\n\t\"a\", # one\n\t\"c\",\n]\n"),
        ("f.toml", "m = [\n  # none\n]\n", "m = [\n  # none\n  \"c\",\n]\n"),
    ] {
        assert_eq!(edited(file, before, add("c")), after);
        assert_eq!(edited(file, after, remove(&["c"])), before);
    }
}

#[test]
fn removing_items_keeps_the_list_and_the_comments_of_the_others() {
    for (before, after) in [
        ("m: [a, b, c]\n", "m: [c]\n"),
        ("m: [c, a, b] # all\n", "m: [c] # all\n"),
        ("m: [a, # first\n  c]\n", "m: [ # first\n  c]\n"),
        ("m: [c,\n  a, b,\n  d]\n", "m: [c,\n  d]\n"),
        ("m: # all\n  # A\n  - a # gone\n  -\n    b\nn: 1\n", "m: [] # all\n  # A\nn: 1\n"),
    ] {
        assert_eq!(edited("f.yaml", before, remove(&["a", "b"])), after);
    }
}

#[test]
fn encoding_and_byte_order_marks_stay() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for (encode, marks) in encodings.into_iter().flat_map(|it| [(it, ""), (it, "\u{feff}")]) {
        let before = encode(&format!("{marks}m:\r  - 🦀\r"));
        let after = encode(&format!("{marks}m:\r  - 🦀\r  - \"no\"\r"));
        assert_eq!(edited_bytes("f.yaml", &before, add("no")), after);
    }
}

#[test]
fn a_key_is_added_to_a_table_in_any_layout_and_removed_again() {
    let add: Edit =
        |root| root.get_mut("g")?.get_mut("a")?.set("m", Value::list([Value::text("x")]));
    let remove: Edit = |root| root.get_mut("g")?.get_mut("a")?.remove_key("m");
    for (file, before, after) in [
        ("f.yaml", "g:\n    a: # why\n    b:\n", "g:\n    a: # why\n        m: [x]\n    b:\n"),
        ("f.yaml", "g:\n  a: {}\n", "g:\n  a: {m: [x]}\n"),
        ("f.yaml", "g: {a: {d: e}}\n", "g: {a: {d: e, m: [x]}}\n"),
        (
            "f.yaml",
            "g:\n  a:\n    d: |\n      # text\n\n  # B\n  b:\n",
            "g:\n  a:\n    d: |\n      # text\n    m: [x]\n\n  # B\n  b:\n",
        ),
        ("f.toml", "[g.a] # why\n\n[g.b]\n", "[g.a] # why\nm = [\"x\"]\n\n[g.b]\n"),
        ("f.toml", "[g]\na = {}\n", "[g]\na = { m = [\"x\"] }\n"),
        ("f.toml", "[g]\na = { d = 1 }\n", "[g]\na = { d = 1, m = [\"x\"] }\n"),
        ("f.toml", "[g]\na.d = 1\nb.d = 2\n", "[g]\na.d = 1\na.m = [\"x\"]\nb.d = 2\n"),
    ] {
        assert_eq!(edited(file, before, add), after);
        assert_eq!(edited(file, after, remove), before);
    }
    assert_eq!(edited("f.yaml", "g: {a, b: }\n", add), "g: {a: {m: [x]}, b: }\n");
    assert_eq!(edited("f.toml", "[g.a.r]\n", add), "[g.a.r]\n\n[g.a]\nm = [\"x\"]\n");
    assert_eq!(edited("f.toml", "[g]\na.m = []\n", remove), "[g]\na = {}\n");
}

#[test]
fn a_record_is_added_and_removed_whole() {
    let add: Edit = |root| {
        let groups = root.get_mut("g")?;
        groups.add_named("New one", Value::section())?;
        groups.get_mut("New one")?.set("d", Value::text("a: b"))
    };
    let remove: Edit = |root| root.get_mut("g")?.remove_key("New one");
    for (file, before, after) in [
        (
            "f.yaml",
            "g:\n  b:\n\n  a:\n    d: e\n    # m: []\n\nc: 1\n",
            "g:\n  b:\n\n  a:\n    d: e\n    # m: []\n\n  New one:\n    d: \"a: b\"\n\nc: 1\n",
        ),
        (
            "f.toml",
            "[g.a]\n[[g.a.m]]\nx = 1\n\n# C\n[c]\n",
            "[g.a]\n[[g.a.m]]\nx = 1\n\n[g.\"New one\"]\nd = \"a: b\"\n\n# C\n[c]\n",
        ),
        ("f.toml", "[g]\na = {}\n", "[g]\na = {}\n\"New one\" = { d = \"a: b\" }\n"),
    ] {
        assert_eq!(edited(file, before, add), after);
        assert_eq!(edited(file, after, remove), before);
    }
    let spread = "[g.\"New one\"]\nd = 1\n\n[g.b]\n\n[[g.\"New one\".m]]\nx = 1\n";
    assert_eq!(edited("f.toml", spread, remove), "\n[g.b]\n");
}

#[test]
fn a_toml_list_of_tables_gains_and_loses_sections() {
    let add: Edit =
        |root| root.get_mut("m")?.add_items(vec![Value::pairs([("x", Value::text("b"))])]);
    assert_eq!(edited("f.toml", "[[m]]\nx = 'a'\n", add), "[[m]]\nx = 'a'\n\n[[m]]\nx = \"b\"\n");
    let clear: Edit = |root| root.get_mut("m")?.children_mut()?.try_for_each(Node::remove);
    assert_eq!(edited("f.toml", "v = 1\n\n[[m]]\nx = 'a'\n", clear), "v = 1\nm = []\n");
}

#[test]
fn new_text_keeps_the_quotes_and_the_comment_of_the_old() {
    let set: Edit = |root| root.set("d", Value::text("new"));
    for (file, before, after) in [
        ("f.yaml", "d:   'old' # why\n", "d:   'new' # why\n"),
        ("f.yaml", "d: >\n  old\n  text\n\n# E\ne: 1\n", "d: new\n\n# E\ne: 1\n"),
        ("f.yaml", "d: old\n  text\ne: 1\n", "d: new\ne: 1\n"),
        ("f.yaml", "a: &a old\nd: *a\n", "a: &a old\nd: new\n"),
        ("f.toml", "d = \"\"\"\nold\n\"\"\" # why\n", "d = \"new\" # why\n"),
    ] {
        assert_eq!(edited(file, before, set), after);
    }
}

#[test]
fn the_key_beside_a_dash_can_be_removed() {
    let remove: Edit =
        |root| root.get_mut("m")?.children_mut()?.try_for_each(|item| item.remove_key("t"));
    assert_eq!(edited("f.yaml", "m:\n- t: 1\n  u: a\n", remove), "m:\n- u: a\n");
}

#[test]
fn what_an_anchor_shares_is_refused_with_its_place() {
    let text = "a: &a\n  m: [x]\nb: *a\nc:\n  <<: *a\nd:\n  <<: *a\n  m: [y]\n";
    let mut document = Document::open("f.yaml", text.as_bytes()).unwrap();
    let edits: [(Edit, &str); 5] = [
        (|root| add("z")(root.get_mut("a")?), "f.yaml:1:1"),
        (|root| add("z")(root.get_mut("b")?), "f.yaml:3:1"),
        (|root| add("z")(root.get_mut("c")?), "f.yaml:2:3"),
        (|root| root.get_mut("d")?.remove_key("m"), "f.yaml:2:3"),
        (|root| root.remove_key("a"), "f.yaml:1:1"),
    ];
    for (edit, place) in edits {
        let obstacle = edit(&mut document.root).unwrap_err();
        assert_eq!((document.place(&obstacle).as_str(), obstacle.cause), (place, Cause::Anchor));
    }
    assert!(document.print().unwrap().is_none());
    let own = edited("f.yaml", text, |root| add("z")(root.get_mut("d")?));
    assert_eq!(own, text.replace("[y]", "[y, z]"));
}

#[test]
fn text_that_would_say_something_else_is_not_printed() {
    // The empty line belongs to the text, so a key put before it would shorten that.
    let mut document = Document::open("f.yaml", b"d: |+\n  text\n\n").unwrap();
    document.root.set("e", Value::text("x")).unwrap();
    assert!(document.print().is_err());
}
