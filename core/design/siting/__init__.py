"""Where a gauge may go: the candidates, the rules, and the ground."""
