"""The default algorithms for any problem whose pieces are affine in x."""
