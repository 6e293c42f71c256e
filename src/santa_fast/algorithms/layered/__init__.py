"""Sections 2 to 4 of Chakrabarty, Chuzhoy and Khanna, "On Allocating Goods to Maximize Fairness".

The paper's M is `target`, N_A an agent's `need`, h `layers`, s `classes`, and pi `private`.
"""
