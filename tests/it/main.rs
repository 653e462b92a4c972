//! Tests of the binary and the public library, as users meet them.

mod access;
mod action;
mod api;
mod apply;
mod diff;
mod doctor;
mod edit;
mod export;
mod faults;
mod guards;
mod import;
mod manual;
mod order;
mod ownership;
mod pipelines;
mod recovery;
mod report;
mod review;
mod rollback;
mod sandbox;
mod saved_plans;
mod slips;
mod support;
mod terminal;
mod untidy;
mod validate;
