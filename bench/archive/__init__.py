"""The league's results, which ship with the package, and the methods that join them."""
