"""A primal-dual interior-point method for the game between a decision and an adversary.

Each row's variables are eliminated, so a step takes time in proportion to the rows, and solves one
system of the size of x. All radii take their steps side by side, along each array's first axis.
docs/algorithms.md derives it.

The letters in the arrays' shapes are E for the radii, B for the blocks, K for a block's pieces, D
for its columns of ξ, R for the variables that it depends on, and n for the rows.
"""
