"""SBR on any problem, by branch and cut over the piece that is highest at each scenario."""
