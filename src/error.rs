//! The one type of error that reaches the user, and its exit code.

/// Why a case is refused, or a run stops early. The text is the whole message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// The input or the usage is wrong. Nothing was written or changed.
    #[error("{0}")]
    Input(String),
    /// The run has failed on its way. What was written before stays intact.
    #[error("{0}")]
    Run(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::Run(_) => 1,
            Self::Input(_) => 2,
        }
    }

    /// Turns the error into an [`Error::Run`] with the same message. This is for a fault of the
    /// input that shows only after output has begun.
    pub(crate) fn while_running(self) -> Self {
        Self::Run(self.to_string())
    }
}
