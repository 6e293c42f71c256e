# How boldly a price search moves. Python hands it over as a dict.
#
# Taking an item costs `penalty` x its price + `flat_penalty` x the row's typical price, and
# 1 + `tabu` times that if the player has just lost it. Its price then grows by `rise` x (itself +
# `flat_rise` x the typical price), and `feud` times as much if she had just lost it. A turn raises
# the whole row by the share `swell`, which steers the search out of a crowded region without
# blurring single prices. `width` sizes the exchange's core. A `knapsack_share` of the turns goes to
# the knapsack instead, which is slower but sees bundles that exchanges cannot.

from santa_fast._core.types cimport i32


cdef struct Temper:
    float penalty, flat_penalty, tabu, rise, flat_rise, swell, knapsack_share, feud
    i32 width
