"""How any study is planned, run, resumed and tabulated."""
