"""Seeded links whose formulas are as costly as the limits allow. The tests and benchmarks/formulas.py open them."""

import base64
import json
import random
import zlib

from gradflow_core.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, MAX_PARAMETERS

SMOOTH = ["sin", "cos", "atan", "tanh", "asinh", "sech"]  # These have a value everywhere.
FUNCTIONS = [
    *SMOOTH,
    "tan",
    "asin",
    "acos",
    "sinh",
    "cosh",
    "acosh",
    "atanh",
    "exp",
    "ln",
    "log2",
    "sqrt",
    "abs",
    "sign",
]
CONSTANTS = ["pi", "e", "√2", "√3", "√5", "ln(2)", "sin(1)", "2^(1/997)", "7^(5/6)", "0.3", "3", "999"]
EXPONENTS = ["2", "3", "20", "999", "1000", "(-7)", "(1/2)", "(-1/2)", "(3/2)", "(997/999)", "0.7", "pi"]
ROOM = MAX_FORMULA_LENGTH - 30  # A slot adds a few characters of its own.


def joined(rng, sign, part):
    text = part()
    room = rng.choice([ROOM // 4, ROOM, ROOM])
    while len(longer := text + sign + part()) <= room:
        text = longer
    return text


def nested(rng, names, wrap):
    text = rng.choice(names)
    for _ in range(rng.choice([5, 9, MAX_FORMULA_DEPTH - 3])):
        longer = wrap(text)
        text = longer if len(longer) <= ROOM else text
    return text


def power_of_constants(rng, names):
    terms = "+".join(f"{constant}/999" for constant in rng.sample(CONSTANTS[:-1], rng.randint(2, 9)))
    return f"{rng.choice(names)}^2*(1+{terms})^{rng.choice([20, 200, 1000])}"


def hidden_zero(rng, names):
    zero = "+".join(
        f"(1+{root})^2-1-2*{root}-({root})^2" for root in rng.sample(["√2", "√3", "√5", "√7", "5^(1/7)"], 4)
    )
    return f"{rng.choice(FUNCTIONS)}({zero})+{rng.choice(names)}^2"


def function_of_a_power(rng, names):
    def part():
        return f"{rng.choice(FUNCTIONS)}(({'+'.join(names)}+{rng.choice(CONSTANTS)})^{rng.choice(EXPONENTS)})"

    return f"{rng.choice(FUNCTIONS)}({joined(rng, rng.choice('+*'), part)})"


def nested_functions(rng, names):
    functions = rng.choice([SMOOTH, FUNCTIONS, [rng.choice(FUNCTIONS)]])
    beside = rng.choice(["", "1+", f"{names[0]}+", f"{names[-1]}*", "1/"])
    return nested(rng, names, lambda inner: f"{rng.choice(functions)}({beside}{inner})")


def nested_powers(rng, names):
    shape = rng.choice(["({0}+{1})^{2}", "({0}^2+{1}^2)^{2}", "{1}/(2+{0})", "(2+{1})^({0})", "hypot({0},{1})"])
    return nested(rng, names, lambda inner: shape.format(inner, rng.choice(names), rng.choice(EXPONENTS)))


def long_chain(rng, names):
    shape = rng.choice(["({x}+{n})", "{f}({x}+{n})", "{f}({n}{x})", "({x}^2+{n})^{p}", "{f}({n}{x})/sin({n}{x})"])
    shape = rng.choice([shape, shape, "|{x}-{n}|", "(1-cos({n}{x}))^0.5"])

    def part():
        return shape.format(x=rng.choice(names), n=rng.randint(1, 99), f=rng.choice(SMOOTH), p=rng.choice(EXPONENTS))

    chain = joined(rng, rng.choice(["*", "", "/", "+"]), part)
    return rng.choice([chain, f"tanh({chain})"])


def any_tree(rng, names):
    functions = rng.choice([SMOOTH, FUNCTIONS])

    def tree(size):
        if size <= 1:
            return rng.choice(rng.choice([names, names, CONSTANTS]))
        kind = rng.random()
        if kind < 0.35:
            return f"{rng.choice(functions)}({tree(size - 1)})"
        if kind < 0.45:
            return f"({tree(size - 1)})^{rng.choice(EXPONENTS)}"
        left = rng.randint(1, size - 1)
        shape = rng.choice(["({}+{})", "({}-{})", "{}*{}", "{}/({})", "max({},{})", "atan2({},{})", "hypot({},{})"])
        return shape.format(tree(left), tree(size - left))

    return joined(rng, "+", lambda: tree(rng.randint(3, 40)))


def huge_angles(rng, names):
    """This costs NumPy and not sympy, as the sine of a huge number is slow. So only the benchmark uses it."""
    return "".join(f"|sin({n}e30{names[0]})|" for n in range(1, 28))


SHAPES = [power_of_constants, hidden_zero, function_of_a_power, nested_functions, nested_powers, long_chain, any_tree]
SLOTS = ["potential", "symbol", "initial", "kappa", "parameters", "line", "plane", "density", "profile", "field"]


def flow(slot, shape, seed, points=32):
    """The stored form of a flow that has a formula of this `shape` in its `slot`. A "field" has one in every slot."""
    rng = random.Random(seed)
    parameters = {"a": 0.7} if rng.random() < 0.5 else {}

    def formula(*names):
        return shape(rng, [*names, *parameters, *([rng.choice(CONSTANTS)] if rng.random() < 0.3 or not names else [])])

    if slot in ("line", "plane"):
        names = "u" if slot == "line" else "xy"
        options = {"energy": formula(*names), "start": [0.4] * len(names)}
        return {"name": "landscape", "options": options | {"parameters": parameters}}
    if slot in ("density", "profile"):
        options = {"potential": formula("x")} if slot == "density" else {"initial": f"2+sin({formula('x')})"}
        return {"name": "density", "options": options | {"parameters": parameters}}
    options = {"potential": "u^4", "initial": "0.4+sin(x)*cos(y)/9", "points": points, "parameters": parameters}
    if slot in ("potential", "field"):
        options["potential"] = formula("u")
    if slot in ("symbol", "field"):
        options["symbol"] = formula("q")
    if slot in ("initial", "field"):
        options["initial"] = f"0.4+sin({formula('x', 'y')})/9"
    if slot == "kappa":
        options |= {"kappa": formula(), "mobility": formula()}
    if slot == "parameters":
        options["parameters"] = dict.fromkeys((f"a{n}" for n in range(MAX_PARAMETERS)), shape(rng, CONSTANTS))
    return {"name": "phase-field", "options": options}


def token(stored_flow):
    data = {"version": 6, "scheme": {"preset": "order2"}, "flow": stored_flow, "k": 1, "t_end": 1}
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(data).encode())).decode()
