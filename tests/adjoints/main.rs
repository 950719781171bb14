//! The tests of direct code. They are a program of their own so that they compile beside the others.

mod chains;
mod checkpoints;
mod direct;
mod harness;
mod kernels;
mod parts;
mod recursion;
mod replicas;
mod second_order;
mod selections;
mod sums;
