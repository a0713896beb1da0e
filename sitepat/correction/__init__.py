"""From estimates and their expectations under a history to rates of admixture."""
