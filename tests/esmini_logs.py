"""Small logs in esmini's format, of cars that are 4 m long and stand in one lane."""

QUANTITIES = [
    "Entity_Name [-]",
    "Entity_ID [-]",
    "bb_x [m]",
    "bb_y [m]",
    "bb_length [m]",
    "bb_width [m]",
    "World_Position_X [m]",
    "World_Position_Y [m]",
    "World_Heading_Angle [rad]",
    "collision_ids",
]


def log_of(rows):
    """From (time, each entity's x). As in esmini, all that overlap collide, and the header fits the first row."""
    ids = {name: number for number, name in enumerate(dict.fromkeys(name for _, places in rows for name in places))}
    header = "".join(f"#{number + 1} {each}, " for number in range(len(rows[0][1])) for each in QUANTITIES)
    lines = [f"Index [-], TimeStamp [s], {header}"]
    for index, (time, places) in enumerate(rows):
        lines.append(f"{index}, {time:f}, ")
        for name, x in places.items():
            hits = "".join(f"{ids[other]} " for other, at in places.items() if other != name and abs(at - x) < 4)
            lines[-1] += f"{name}, {ids[name]}, 0, 0, 4, 2, {x}, 0, 0, {hits}, "
    return "\n".join([*lines, ""]).encode()
