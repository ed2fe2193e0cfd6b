//! The methods that are raced, one a file.

pub mod acgm;
pub mod adapgm;
pub mod admm;
pub mod alm;
pub mod amgs;
pub mod falm;
pub mod fbs;
pub mod fista;
pub mod fista_bktr;
pub mod greedy_fista;
pub mod ista;
pub mod lecture;
pub mod psm;
pub mod sparsa;
pub mod vsm;
pub mod yall1;
