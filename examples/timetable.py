"""Give out seats in made-up classes, so that nobody has two at once or two of one course."""

import santa_fast as sf

# Each class has a course, and starts and ends at some hour.
classes = {
    "algebra 9": ("algebra", 9, 11),
    "algebra 14": ("algebra", 14, 16),
    "biology": ("biology", 10, 12),
    "biology lab": ("biology lab", 16, 18),
    "chemistry": ("chemistry", 11, 13),
    "drawing": ("drawing", 15, 17),
}
ratings = {
    "Ann": [8, 5, 6, 2, 4, 7],
    "Bo": [7, 7, 3, 1, 8, 2],
    "Cy": [4, 6, 9, 5, 5, 3],
    "Di": [9, 2, 4, 3, 6, 8],
}
clashes = [
    (one, other)
    for one, (_, start, end) in classes.items()
    for other, (_, other_start, other_end) in classes.items()
    if one < other and start < other_end and other_start < end
]
instance = sf.Instance(
    list(ratings.values()),
    players=list(ratings),
    items=list(classes),
    copies=2,
    max_items=3,
    conflicts=clashes,
    groups=[
        sf.Group(["algebra 9", "algebra 14"], most=1, name="algebra"),
        sf.Group(["biology", "chemistry"], least=1, players=["Ann", "Cy"], name="science"),
    ],
    together=[["biology", "biology lab"]],
    pools=[sf.Pool(["algebra 9", "algebra 14"], most=3, name="algebra tutor")],
)
result = sf.solve(instance, gap=0)
sf.verify(instance, result)
for student, seats in result.bundles.items():
    print(f"{student}: {', '.join(seats)}")
