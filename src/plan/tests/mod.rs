//! The planner in memory: two states in, and steps out.

mod core;
mod oracle;
mod order;
mod random;
mod schemas;
mod sketch;
