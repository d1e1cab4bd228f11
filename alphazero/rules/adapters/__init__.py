"""Other libraries' games under our contract."""
