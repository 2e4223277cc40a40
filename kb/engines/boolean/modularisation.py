"""Modules: gates whose events occur nowhere else, so that they can be solved apart.

See docs/methods.md, "Probability of a top event".
"""

from dataclasses import dataclass, field

from kb.engines.boolean.boolean_formula import AND, TRUE, Formula


@dataclass
class Module:
    """Gates that are solved together. Their `leaves` are independent of one another."""

    gates: list[int] = field(default_factory=list)  # arguments first
    leaves: list[int] = field(default_factory=list)  # variables, and the tops of other modules
    outputs: list[int] = field(default_factory=list)  # the gates that are needed outside

    def is_product(self, formula: Formula) -> bool:
        """One AND of independent arguments, which needs no decision diagram."""
        return len(self.gates) == 1 and formula.nodes[self.gates[0]][0] == AND


def find_modules(formula: Formula) -> list[bool]:
    """For each node, whether it is a variable or the top of a module. False if it is unused.

    A gate is a module when a depth-first walk meets all its descendants, every time, between
    entering it and leaving it (Dutuit and Rauzy, 1996). A root inside another counts as no use.
    """
    nodes = formula.nodes
    first, last, left = [0] * len(nodes), [0] * len(nodes), [0] * len(nodes)
    clock = 0
    for root in sorted({abs(root) for root in formula.roots}, reverse=True):
        stack = [] if first[root] else [root]
        while stack:
            number = stack.pop()
            clock += 1
            if number < 0:
                left[-number] = last[-number] = clock
                continue
            last[number] = clock
            if not first[number]:
                first[number] = clock
                stack.append(-number)
                stack.extend(map(abs, nodes[number][2]))
    modular = [False] * len(nodes)
    for number in range(TRUE + 1, len(nodes)):
        if not first[number]:
            continue
        below = list(map(abs, nodes[number][2]))
        if not below:
            modular[number] = True
            continue
        earliest = min(map(first.__getitem__, below))
        latest = max(map(last.__getitem__, below))
        modular[number] = first[number] < earliest and latest < left[number]
        # From here on, the two times cover the node's descendants too.
        first[number] = min(first[number], earliest)
        last[number] = max(last[number], latest)
    return modular


def split(formula: Formula) -> list[Module]:
    """The modules, each after those that it uses. Roots that share events make the last one."""
    nodes = formula.nodes
    modular = find_modules(formula)
    roots = {abs(root) for root in formula.roots}
    modules = [Module()]
    owner: dict[int, Module] = {}
    for number in range(len(nodes) - 1, TRUE, -1):
        if number not in owner and number not in roots:
            continue
        if modular[number] and number in owner:
            owner[number].leaves.append(number)
        if not nodes[number][2]:
            continue
        if modular[number]:
            modules.append(Module())
        module = modules[-1] if modular[number] else owner.get(number, modules[0])
        module.gates.append(number)
        if modular[number] or number in roots:
            module.outputs.append(number)
        owner.update(dict.fromkeys(map(abs, nodes[number][2]), module))
    for module in modules:
        module.gates.reverse()
    return [module for module in reversed(modules) if module.gates]
