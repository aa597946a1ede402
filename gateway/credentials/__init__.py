"""One module for each kind of proof. A check that fails raises; none returns False."""
