"""SBR on any problem, by a search over the piece that is highest at each scenario.

`branch_and_cut` serves every problem, with `relaxation` as its bound. `cell_search` is quicker for
many pieces with fixed slopes. Both keep their decisions in `incumbents`.
"""
