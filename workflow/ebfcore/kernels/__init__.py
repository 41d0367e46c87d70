"""Compiled hot loops. They import only each other and `distributions`, which key their cache."""
