"""Clear and settle California ISO's electricity markets."""
