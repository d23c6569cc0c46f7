"""The methods of Fonseca and Junca: SAA, WDRO and SBR-SAA."""
