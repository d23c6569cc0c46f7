"""The claims of Fonseca and Junca, judged on a run of the suite `paper`."""
