//! Decisions that all ranks must share. Each function is collective.

use pathline_fem::Team;

use crate::{Error, Fault};

/// Every rank's `result` if all are good, and otherwise the lowest failing rank's error on all.
pub(crate) fn agree<T>(team: &dyn Team, result: Result<T, Error>) -> Result<T, Error> {
    if team.size() == 1 {
        return result;
    }
    let mut precedence = [if result.is_ok() {
        0.0
    } else {
        (team.size() - team.rank()) as f64
    }];
    team.max(&mut precedence);
    if precedence == [0.0] {
        return result;
    }
    let mut bytes = serde_json::to_vec(&result.err()).unwrap_or_default();
    team.broadcast(team.size() - precedence[0] as usize, &mut bytes);
    Err(serde_json::from_slice(&bytes)
        .unwrap_or_else(|_| Error::Failed(Fault::new("a rank failed"))))
}

/// Does `work` on the first rank only. Its failure is the failure of all.
pub(crate) fn on_first(
    team: &dyn Team,
    work: impl FnOnce() -> Result<(), Error>,
) -> Result<(), Error> {
    agree(team, if team.rank() == 0 { work() } else { Ok(()) })
}
