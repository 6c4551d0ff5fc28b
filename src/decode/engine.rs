//! The working memory of the selected algorithm, and the call that runs it.

use super::auto::AutoDecoder;
use super::chase::{self, list_size_for};
use super::hard::{HardDecoder, is_codeword};
use super::pool::Pool;
use super::search::{Ledger, Observation, Search};
use super::settings::Settings;
use super::tree::Tree;
use super::trial::Trials;
use super::{Algorithm, Check, Stage, kv};
use crate::code::Code;
use crate::error::Result;
use crate::field::Kernel;
use crate::memory::Budget;
use crate::module::{Capacity, ListDecoder};
use crate::soft::{ScoreMatrix, Shortlist};

#[expect(clippy::large_enum_variant, reason = "boxing could abort when memory runs out")]
enum Method {
    Hard,
    Auto(AutoDecoder),
    Tree { tree: Tree, eta: usize },
    Trials { lists: ListDecoder, pool: Pool, eta: usize, multiplicity: u32, list_size: u32 },
    Kv { lists: ListDecoder, list_size: usize },
}

pub(super) struct Engine {
    method: Method,
    weakest: Shortlist,
}

/// What a search is given besides the frame.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub settings: Settings,
    pub check: Option<&'a Check>,
    /// The caller's own multiplicities for KV.
    pub matrix: Option<&'a ScoreMatrix<'a>>,
}

impl Engine {
    pub fn new(code: &Code, settings: Settings) -> Result<Self> {
        let mut budget = match settings.algorithm {
            Algorithm::Auto | Algorithm::Hard => Budget::new("effort", settings.effort as usize),
            Algorithm::Chase { multiplicity, list_size: 0, .. }
            | Algorithm::Gs { multiplicity, list_size: 0 } => {
                Budget::new("multiplicity", multiplicity as usize)
            }
            Algorithm::Chase { list_size, .. }
            | Algorithm::Gs { list_size, .. }
            | Algorithm::Kv { list_size } => Budget::new("list_size", list_size as usize),
        };
        let budget = &mut budget;
        let method = match settings.algorithm {
            Algorithm::Hard => Method::Hard,
            Algorithm::Auto => Method::Auto(AutoDecoder::new(code, settings.effort, budget)?),
            Algorithm::Chase { eta, multiplicity: 1, list_size: 0 | 1 } if settings.reencoding => {
                Method::Tree { tree: Tree::new(code, eta as usize, eta as usize, budget)?, eta: eta as usize }
            }
            Algorithm::Chase { eta, multiplicity, list_size } => {
                Method::trials(code, eta, multiplicity, list_size, settings.threads, budget)?
            }
            Algorithm::Gs { multiplicity, list_size } => {
                Method::trials(code, 0, multiplicity, list_size, 1, budget)?
            }
            Algorithm::Kv { list_size } => {
                let list_size = list_size as usize;
                Method::Kv {
                    lists: ListDecoder::new(code, Capacity::for_frames(code, |_, _| list_size), budget)?,
                    list_size,
                }
            }
        };
        Ok(Self { method, weakest: Shortlist::new(code.n(), budget)? })
    }

    /// Searches one frame, and leaves the verdict in `ledger`.
    pub fn run<K: Kernel>(
        &mut self,
        kernel: K,
        hard: &mut HardDecoder,
        seen: Observation,
        request: Request,
        ledger: &mut Ledger,
    ) {
        let Observation { shortened, received, reliability, marks } = seen;
        if received.erasures.len() > shortened.parity_len() {
            return ledger.clear();
        }
        let Request { mut settings, check, matrix } = request;
        // Guruswami-Sudan decoding is asked for its list.
        settings.early_exit &= !matches!(settings.algorithm, Algorithm::Gs { .. });
        let wanted = match self.method {
            Method::Hard | Method::Auto(_) => 0,
            Method::Tree { .. }
                if settings.early_exit
                    && check.is_none()
                    && is_codeword::<K>(shortened, received.syndromes.view()) =>
            {
                0
            }
            Method::Tree { eta, .. } if !settings.early_exit => eta,
            Method::Tree { eta, .. } | Method::Trials { eta, .. } => eta.max(seen.spare_parity() + 1),
            Method::Kv { .. } => usize::from(settings.early_exit) * (seen.spare_parity() + 1),
        };
        if wanted > 0 {
            reliability.weakest(true, wanted.min(shortened.n()), &mut self.weakest);
        }
        let weakest = if wanted > 0 { self.weakest.flips() } else { &[] };
        let mut search = Search::new(seen, settings, check, weakest, ledger);
        match &mut self.method {
            method @ (Method::Hard | Method::Auto(_)) => {
                if let Some(changes) = hard.decode(
                    kernel,
                    shortened,
                    received.syndromes.view(),
                    &received.erasures,
                    &mut search.work,
                ) {
                    search.offer(changes);
                }
                if let Method::Auto(auto) = method {
                    auto.search(kernel, hard, &mut search);
                }
            }
            Method::Tree { tree, eta } => chase::walk_tree(kernel, hard, tree, &mut search, weakest, *eta),
            Method::Trials { lists, pool, eta, multiplicity, list_size } => {
                search.stage =
                    if matches!(settings.algorithm, Algorithm::Gs { .. }) { Stage::Gs } else { Stage::Chase };
                let list_size = list_size_for(shortened.n(), shortened.k(), *multiplicity, *list_size);
                let trials = Trials {
                    eta: weakest.len().min(*eta),
                    multiplicity: *multiplicity as u8,
                    list_size,
                    reencode: settings.reencoding,
                };
                chase::interpolate_each(kernel, hard, lists, pool, &mut search, trials, weakest);
            }
            Method::Kv { lists, list_size } => {
                search.stage = Stage::Kv;
                match matrix {
                    Some(matrix) => lists.multiplicities.set_matrix(matrix, &received.decisions),
                    None => {
                        let scale = if reliability.has_scale() { 1.0 } else { search.working_scale() };
                        lists.multiplicities.assign(reliability, scale, shortened.n(), marks, *list_size);
                    }
                }
                if settings.early_exit {
                    kv::offer_certain_word(kernel, hard, lists, &mut search, *list_size, weakest);
                }
                if !search.is_done() {
                    kv::interpolate(kernel, lists, &mut search, *list_size, settings.reencoding);
                }
            }
        }
        search.finish();
    }
}

impl Method {
    fn trials(
        code: &Code,
        eta: u32,
        multiplicity: u32,
        list_size: u32,
        threads: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        let capacity = Capacity::for_frames(code, |n, k| list_size_for(n, k, multiplicity, list_size));
        let lists = ListDecoder::new(code, capacity, budget)?;
        let pool = Pool::new(code, capacity, threads.min(1 << eta) - 1, budget)?;
        Ok(Self::Trials { lists, pool, eta: eta as usize, multiplicity, list_size })
    }
}
