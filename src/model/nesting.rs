//! What groups inherit from the groups that nest them.

use fixedbitset::FixedBitSet;

/// Adds each group's set to those of all the groups nested in it, however deep. `nested` gives the
/// groups that each one nests, by their place in `sets`. The nesting must have no cycle.
pub fn pass_down(sets: &mut [FixedBitSet], nested: &[Vec<usize>]) {
    let mut parents_left = vec![0_usize; sets.len()];
    nested.iter().flatten().for_each(|&child| parents_left[child] += 1);
    let mut complete: Vec<usize> = (0..sets.len()).filter(|&at| parents_left[at] == 0).collect();
    while let Some(parent) = complete.pop() {
        let inherited = sets[parent].clone();
        for &child in &nested[parent] {
            sets[child].union_with(&inherited);
            parents_left[child] -= 1;
            if parents_left[child] == 0 {
                complete.push(child);
            }
        }
    }
}
