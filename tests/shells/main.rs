//! Real bash, zsh and fish, wrapped by `--init`.
