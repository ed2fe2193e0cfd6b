//! The methods that are raced, one a file.

pub mod ac_fgm;
pub mod acgm;
pub mod adapdm;
pub mod adapgm;
pub mod admm;
pub mod adprox;
pub mod alm;
pub mod amgs;
pub mod anderson;
pub mod cd;
pub mod falm;
pub mod fbs;
pub mod fista;
pub mod fista_bktr;
pub mod free_fista;
pub mod greedy_fista;
pub mod ista;
pub mod lecture;
pub mod malitsky_pock;
pub mod panoc;
pub mod pdhg;
pub mod pogm;
pub mod psm;
pub mod sparsa;
pub mod vsm;
pub mod yall1;
