"""Reading the [frame] section."""

from betapoint.model.entries import Entry
from betapoint.model.project import FRAME_DIRECTIONS, Frame, Section
from betapoint.model.reading_truss import read_members, read_nodes, read_supports


def read_frame(section: Entry) -> Frame:
    section.table("nodes", "members", "supports", "loads", "sections")
    nodes = read_nodes(section["nodes"], "frame", "xy")
    sections = {name: read_section(entry) for name, entry in section["sections"].named()}
    rows = [row.columns("node", "fx", "fy", "moment") for row in section["loads"].rows()]
    return Frame(
        nodes=nodes,
        members=read_members(section["members"], "frame", nodes, "section", sections),
        supports=read_supports(section["supports"], nodes, FRAME_DIRECTIONS),
        loads=tuple((node.reference("node", nodes), tuple(part.quantity() for part in parts)) for node, *parts in rows),
        sections=sections,
    )


def read_section(entry: Entry) -> Section:
    entry.table("moment", "interaction", "stiffness")
    faces = [row.columns("a", "b") for row in entry["interaction"].rows()]
    return Section(
        entry["moment"].quantity(),
        tuple((a.quantity(), b.quantity()) for a, b in faces) or ((1.0, 0.0),),
        entry["stiffness"].quantity() if entry["stiffness"] else 1.0,
    )
