//! The one error that reaches the user, and its exit code.

/// Why a case is refused, or a run stops early. The text is the whole message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// Bad input or usage. Nothing was written or changed.
    #[error("{0}")]
    Input(String),
    /// A failure while running. What was written before stays whole.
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

    /// The same message, for a fault that shows only after output has begun.
    pub(crate) fn while_running(self) -> Self {
        Self::Run(self.to_string())
    }
}
