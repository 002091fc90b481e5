"""Commands that clear, settle and audit."""
