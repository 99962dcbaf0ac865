"""These are the lessons' questions. They are kept out of the notebooks so that no cell gives its answer away."""

import math
from fractions import Fraction
from functools import partial

from gradflow_core import Scheme, guarantee, problems, schemes, solve, step
from gradflow_core.safety.quadratic import growing_mode
from gradflow_core.schemes.estimate import error_estimate
from gradflow_core.schemes.trees import trees_through
from gradflow_core.studies.linear import amplification

from ...words.wording import guarantee_text
from .answers import Relation
from .checks import Demand, Exercise, Question, entry, matrix, number

PREDICTIONS = {
    "huge-step": Question(
        "The ball starts at u = 0.7, on the slope of the shallow well. Where does one step of k = 5 put it?",
        ("In the shallow well", "In the deep well", "Off to infinity"),
        "In the deep well",
        "A large k flattens the parabola, so it first touches near the lowest point. The true flow would stay in "
        "the shallow well: the step is stable, but not accurate.",
    ),
    "negative-weight": Question(
        "Hold γ₁,₀ = 3. In the plane of γ₂,₀ and γ₂,₁, what shape has the certified region?",
        ("The positive quadrant", "A half plane", "The inside of a parabola"),
        "The inside of a parabola",
        "It is 3(γ₂,₀ + γ₂,₁) > γ₂,₀². The parabola reaches into negative values of either entry, and it leaves out "
        "part of the positive quadrant.",
    ),
    "which-pivots": Question(
        "In the paper's scheme, lower γ₁,₀ from 5 to 3. Which pivots change?",
        ("Only the top one", "Only the bottom one", "All three"),
        "Only the top one",
        "Work runs from the bottom up, and γ₁,₀ appears only in the top corner of Q. That pivot falls by exactly 2.",
    ),
    "failed-certificate": Question(
        "With γ₁,₀ = 3 the certificate fails. What does the energy do on the heat equation?",
        ("It blows up", "It rises now and then", "It falls at every step"),
        "It falls at every step",
        "The heat equation's energy is convex, and this scheme is safe for every convex energy, at any step size.",
    ),
    "l-stable": Question(
        "SDIRK4 never raises a quadratic energy. Is it also safe for every convex one?",
        ("Yes", "No"),
        "No",
        "Its worst case is a bowl with a corner. A test on linear equations cannot find that.",
    ),
    "richardson": Question(
        "Richardson takes twice the result of two half steps, less that of one whole step. Each of the three lowers "
        "the energy. Must the combination?",
        ("Yes", "No"),
        "No",
        "The combination minimises nothing. If the two results lie in different wells, it lands far up a wall.",
    ),
    "rounded": Question(
        "The paper also prints its matrix with 0.22 for 3/14 and 6.29 for 44/7. What does that scheme's "
        "error do as k → 0?",
        ("Falls like k²", "Falls like k", "Stops falling"),
        "Stops falling",
        "β₁ is no longer 1, so the scheme follows the right path slightly too slowly, and its error settles at 6e-4. "
        "At the largest k, that lag happens to cancel most of the usual error.",
    ),
    "kink": Question(
        "The energy has a kink, and the flow crosses it. What order does the third-order scheme show?",
        ("3", "About 1, erratically", "0"),
        "About 1, erratically",
        "The one step that meets the kink errs by a multiple of k, which depends on where in the step it falls. "
        "So single halvings of k show orders from −1.6 to 5.2, and these average 1.",
    ),
    "two-discs": Question(
        "Start from a large disc and a small one. In H⁻¹, what happens to the large disc?",
        ("It shrinks", "It stays as it is", "It grows"),
        "It grows",
        "The small disc dissolves to shorten the edge, and its mass has to go somewhere. In L² both simply shrink.",
    ),
    "five-stages": Question(
        "Order 3 has four conditions, and five stages have fifteen entries. Will the search find a certified one?",
        ("Yes, many", "No"),
        "No",
        "Five stages are enough for the order, as SDIRK4 shows. But the search below "
        "finds no such scheme that is certified. That is evidence, and not a proof.",
    ),
    "own-solver": Question(
        "Your solver is first order. Unchanged, under the paper's third-order matrix, by what factor does halving k "
        "cut the error?",
        ("2", "4", "8"),
        "8",
        "The order belongs to γ. The solver needs only to solve its backward Euler equation accurately.",
    ),
    "auto-well": Question(
        "A ball rolls off the hill and settles in the deep well. Where does Auto take its longest steps?",
        ("On the steepest slope", "At the bottom, once it has settled", "It takes equal steps"),
        "At the bottom, once it has settled",
        "The error comes from changes in the motion, and at rest there are none. An explicit method could not "
        "lengthen its steps there: past k = 2/E″, forward Euler shakes the ball ever harder.",
    ),
    "porous-box": Question(
        "Keep the metric, but change the energy from ∫ρ ln ρ to ∫ρ², which hardly pushes where ρ is small. The "
        "density starts as a box. What shape does it take as it spreads?",
        ("A bell with long tails", "A dome with sharp edges", "A wider box"),
        "A dome with sharp edges",
        "The velocity is now −2ρₓ, with no division by ρ, so thin tails cannot run ahead. This is the porous medium "
        "equation, for gas in rock. The dome is a parabola, which Barenblatt found.",
    ),
    "longer-step": Question(
        "The broken scheme raised the energy at k = 0.1. What does the energy do with steps ten times as long?",
        ("It blows up", "It rises by more", "It falls at every step"),
        "It falls at every step",
        "At k = 1 the parabolas are so flat that every stage lands in the deep well, even from a distant centre. So a "
        "run with no rise proves nothing about other step sizes, not even shorter ones.",
    ),
}

_ORDER2 = partial(schemes.get, "order2")
_EDITED = Scheme([[3], [-2, 6], [-2, "3/14", "44/7"]])  # the scheme in lesson 4's figures
_RUNS = Demand("have a positive sum in every row", lambda scheme: not scheme.obstacle)
_CERTIFIED = Demand(
    "be certified",
    lambda scheme: scheme.stability.certified,
    lambda scheme: f"Row {scheme.stability.failed_stage} does not cover what comes after it.",
)
_UNCERTIFIED = Demand("fail the certificate", lambda scheme: not scheme.stability.certified)
_TWO_STAGES = Demand("have two stages", lambda scheme: scheme.stages == 2)


def _in_a_bowl(v: float, tau: float) -> float:
    """Take a backward Euler step for E = u²/2."""
    return v / (1 + tau)


def _two_wells() -> problems.Problem:
    return problems.landscape(energy="(u² − 1)²", start=0)


def _cosh_error(steps: int) -> float:
    cosh = problems.get("cosh")
    assert cosh.exact
    return cosh.norm(solve(cosh, schemes.get("order3"), steps).final - cosh.exact(cosh.t_end))


EXERCISES = {
    1: (
        Exercise(
            "For E(u) = u²/2, take one minimising movement from u = 6 with k = 2. Where do you land?",
            number(
                lambda: step(schemes.get("backward-euler"), _in_a_bowl, 6.0, 2),
                mistakes={-6: "That is forward Euler, which takes the slope at the old point."},
            ),
            "2",
            "The slope of u²/2 + (u − 6)²/4 is u + (u − 6)/2, which vanishes at u = 2. In general u becomes u/(1 + k).",
            "Set the slope of E(u) + (u − 6)²/2k to zero.",
        ),
        Exercise(
            "A minimising movement with k = 2 goes from u = 6 to u = 2. By how much, at least, does this lesson's "
            "inequality say that the energy falls?",
            number(
                lambda: (6 - _in_a_bowl(6, 2)) ** 2 / (2 * 2),
                mistakes={16: "That is the squared distance. Divide it by 2k.", 8: "You divided by k, and it is 2k."},
                bounds=[Relation.LOWER_BOUND],
            ),
            "4",
            "The ball moved by 4, and 4²/2k = 4. For E(u) = u²/2 it really falls further, from 18 to 2.",
            "The promise is the distance moved, squared, over 2k.",
        ),
    ),
    2: (
        Exercise(
            "A two-stage scheme has γ₂,₀ = −2 and γ₂,₁ = 6. Above which value of γ₁,₀ is it certified?",
            number(
                lambda: 3 - (Scheme([[3], [-2, 6]]).stability.pivots[0] or 0),
                mistakes={0.667: "Divide by the sum of the row, and not by γ₂,₁."},
                bounds=[Relation.LOWER_BOUND],
            ),
            "1",
            "γ₂,₀²/(γ₂,₀ + γ₂,₁) = 4/4.",
            "Find where the bracket in the last inequality is zero.",
        ),
        Exercise(
            "Give a certified two-stage scheme in which γ₂,₁ is negative.",
            matrix(_TWO_STAGES, Demand("have γ₂,₁ < 0", lambda scheme: scheme.gamma[-1][-1] < 0), _RUNS, _CERTIFIED),
            "[[5], [2, -1]]",
            "The second row sums to 1, so γ₁,₀ must exceed 2²/1. Any row with a positive sum works if γ₁,₀ is large "
            "enough.",
            "The second row needs a positive sum, and γ₁,₀ must then exceed γ₂,₀² over that sum.",
            how_to_type="Type its rows like [[3], [-1, 3]].",
        ),
        Exercise(
            "Give a two-stage scheme with only positive entries that is not certified.",
            matrix(
                _TWO_STAGES,
                Demand("have only positive entries", lambda scheme: min(map(min, scheme.gamma)) > 0),
                _UNCERTIFIED,
            ),
            "[[1], [4, 1]]",
            "Here 4²/5 exceeds 1: the second stage pulls back toward uₙ by more than the first stage has covered.",
            "Make γ₂,₀ large and γ₁,₀ small.",
            how_to_type="Type it like [[3], [1, 3]].",
        ),
    ),
    3: (
        Exercise(
            "For γ = [[4], [−3, 9]], what is the top pivot S̃₁,₁?",
            number(
                lambda: Scheme([[4], [-3, 9]]).stability.pivots[0] or 0,
                mistakes={
                    3: "The bottom pivot is the sum of the row, 6, and not 9.",
                    4: "That is Q's corner before the bottom row has been eliminated.",
                },
            ),
            "5/2",
            "Q has rows (4, −3) and (−3, 6). The bottom pivot is 6, and the top one is 4 − (−3)²/6.",
            "Write down Q first. Its second row holds the running sums of −3 and 9.",
        ),
        Exercise(
            "Change only γ₁,₀ in the paper's γ = [[5], [−2, 6], [−2, 3/14, 44/7]]. At which value is the top pivot "
            "zero? Three digits will do.",
            number(
                lambda: 5 - (_ORDER2().stability.pivots[0] or 0),
                within=2e-3,
                mistakes={1.74: "That is the pivot itself, at γ₁,₀ = 5."},
            ),
            "9464/2903",
            "The top pivot is 5051/2903 at γ₁,₀ = 5 and moves one for one with it. That gives about 3.26.",
            "Read the top pivot in the first figure. It moves one for one with γ₁,₀.",
        ),
    ),
    4: (
        Exercise(
            "The first figure opens with γ = [[3], [−2, 6], [−2, 3/14, 44/7]]. Change only γ₃,₀, to a value for which "
            "even a quadratic energy can rise.",
            entry((3, 0), _EDITED, _RUNS, Demand("let some quadratic energy rise", growing_mode)),
            "-6",
            "The last row then sums to ½, so its stage overshoots. E = u²/2 rises for k from about 0.3 to 5.2.",
            "Click γ₃,₀ in the first figure, and look for “not even quadratics” on the slider.",
        ),
        Exercise(
            "Start again from γ = [[3], [−2, 6], [−2, 3/14, 44/7]]. Change only γ₂,₁, to another value for which every "
            "convex energy is safe, but not every energy.",
            entry(
                (2, 1),
                _EDITED,
                Demand("differ from 6", lambda scheme: scheme != _EDITED),
                _RUNS,
                _UNCERTIFIED,
                Demand(
                    "be safe for every convex energy, and not for all the others",
                    lambda scheme: guarantee(scheme).holds_for == "convex",
                    lambda scheme: guarantee_text(guarantee(scheme)),
                ),
            ),
            "4",
            "Any value from 3 up to 6 will do. At 6.5 the scheme is certified, and at 2.5 a convex bowl can rise.",
            "Click γ₂,₁ in the first figure, and look for “convex ones” on the slider.",
        ),
        Exercise(
            "Alexander's scheme SDIRK2 has the limit 2 on k·λ. Up to which k does that make it safe on E = (u² − 1)²?",
            number(
                lambda: guarantee(schemes.get("sdirk2")).safe_step(_two_wells()) or 0,
                mistakes={8: "Divide the limit by λ; you multiplied.", 2: "That is the limit on k·λ."},
                bounds=[Relation.UPPER_BOUND],
            ),
            "1/2",
            "E″ = 12u² − 4 is least at u = 0, so λ = 4. Then k·λ ≤ 2 means k ≤ 1/2.",
            "First find λ, the largest value of −E″.",
        ),
    ),
    5: (
        Exercise(
            "What is β₁ for the one-stage scheme γ = [[4]]?",
            number(
                lambda: Scheme([[4]]).accuracy.betas[0].value,
                mistakes={4: "A larger γ holds the stage back, so its step is shorter."},
            ),
            "1/4",
            "It is backward Euler with step k/4, so it covers a quarter of the time that it claims.",
            "How long is the backward Euler step that this stage takes?",
        ),
        Exercise(
            "On the cosh flow the third-order scheme errs by 1.19e-5 with 16 steps. Estimate its error with 64.",
            number(
                partial(_cosh_error, 64),
                within=0.1,  # so that 2e-7 is right too
                mistakes={
                    1.49e-06: "That is one halving, and from 16 to 64 steps there are two.",
                    7.44e-07: "That would be order 2.",
                },
            ),
            "1.86e-7",
            "Two halvings divide it by 8² = 64. The paper prints 1.85e-7.",
            "At order 3, each halving of k divides the error by 2³.",
        ),
        Exercise(
            "Multiply γ = [[2], [−1, 3]] by the one factor that makes it first order. What is the factor?",
            number(
                lambda: Scheme([[2], [-1, 3]]).accuracy.betas[0].value,
                mistakes={0.8: "Multiplying γ by c divides β₁ by c, so the factor is β₁ itself."},
            ),
            "5/4",
            "β₁ is 1/2 after the first stage and (1 + 3/2)/2 after the second. Multiplying γ by c divides β₁ by c.",
            "Work out β₁ stage by stage, with the formula above.",
        ),
    ),
    6: (
        Exercise(
            "Near u = ½, where W″ = −1, a ripple cos(qx) grows at the rate 1 − q² in L² and q²(1 − q²) in H⁻¹. "
            "Which positive q grows fastest in H⁻¹? Two digits will do.",
            number(lambda: math.sqrt(0.5), within=0.015, mistakes={0.5: "That is q². Take its root."}),
            "0.707",
            "q²(1 − q²) is largest at q² = ½. That wavelength, near 9, sets the size of the first pattern "
            "that grows from noise. In L², q = 0 wins.",
            "Maximise q²(1 − q²) over q².",
        ),
        Exercise(
            "In L², a disc's radius R obeys R′ = −1/R. When does a disc of radius 8 vanish?",
            number(lambda: 8**2 / 2, mistakes={64: "R² falls at the rate 2, and not 1."}),
            "32",
            "R² falls at the rate 2, from 64. Of the two discs in L², the large one goes at about that time.",
            "How fast does R² change?",
        ),
    ),
    7: (
        Exercise(
            "How many order conditions must a fifth-order scheme meet?",
            number(
                lambda: len(trees_through(5)),
                mistakes={9: "Those are only the new ones.", 16: "The count does not go on doubling."},
            ),
            "17",
            "There are 1, 1, 2, 4 and 9 rooted trees with one to five nodes.",
            "Order 4 needs 8. Add the rooted trees with five nodes.",
        ),
        Exercise(
            "Give a certified scheme that meets the conditions for order 2 exactly, and is none of the presets.",
            matrix(
                _RUNS,
                _CERTIFIED,
                Demand(
                    "have order 2 or more",
                    lambda scheme: scheme.accuracy.order >= 2,
                    lambda scheme: f"Taken exactly as typed, it has order {scheme.accuracy.order}.",
                ),
                Demand("differ from the presets", lambda scheme: schemes.name_of(scheme) is None),
            ),
            "[[4], [-3/2, 6], [-229/92, 1, 567/92]]",
            "Three stages have six entries for two conditions, which leaves a family with four free parameters.",
            "In the search above choose order 2, and type in the rows that it finds.",
            how_to_type="Type its rows like [[3], [-1, 3]], with fractions.",
        ),
    ),
    8: (
        Exercise(
            "With γ = [[5], [−2, 6], [−2, 3/14, 44/7]] and k = 0.9, what τ does the last call of your solver get?",
            number(
                lambda: Fraction(9, 10) / _ORDER2().row_sums[-1],
                mistakes={0.9: "That is k itself.", 0.18: "That is the first call."},
            ),
            "0.2",
            "The last row sums to 9/2, and τ = k/S₃.",
            "A stage's τ is k over the sum of its row.",
        ),
        Exercise(
            "For E = u²/2 the solver is v/(1 + τ). What does one step of γ = [[5], [−2, 6], [−2, 3/14, 44/7]] give "
            "from u = 1 with k = 1? Three digits will do.",
            number(
                lambda: float(amplification(_ORDER2(), -1.0)),
                within=2e-3,
                mistakes={
                    0.5: "That is plain backward Euler.",
                    0.368: "That is the true solution, which the step only comes near.",
                },
            ),
            "0.355",
            "The stages are 5/6, 3/5 and then 0.355, against exp(−1) = 0.368 and backward Euler's 0.5.",
            "Each stage starts from the weighted mean v of the stages before it.",
        ),
    ),
    9: (
        Exercise(
            "A third-order scheme takes a step of k = 6, and its estimate is 8 times the tolerance. At what k would "
            "the estimate just meet the tolerance?",
            number(
                lambda: 6 * 8 ** (-1 / error_estimate(schemes.get("order3")).power),
                mistakes={0.75: "That would hold if the estimate shrank like k. It shrinks like k³."},
                bounds=[Relation.UPPER_BOUND],
            ),
            "3",
            "The estimate shrinks like k³, so halving k divides it by 8.",
            "For order p the estimate is proportional to kᵖ.",
        ),
        Exercise(
            "A maze has the energy 300 at t = 1000. By the law of one third, what is it at t = 8000?",
            number(lambda: 300 * 8 ** (-1 / 3), mistakes={600: "The patches grow by that factor. The energy falls."}),
            "150",
            "Eight times as long makes the patches twice as wide, and leaves half as much edge.",
            "E is proportional to t^(−1/3).",
        ),
    ),
    10: (
        Exercise(
            "Two equal masses lie at 0 and 2. Another two lie at 1 and 9. What is the Wasserstein distance between "
            "the two pairs?",
            number(
                lambda: math.sqrt((1**2 + 7**2) / 2),
                mistakes={
                    25: "That is its square.",
                    4: "That is the mean journey. Take the root of the mean square.",
                    math.sqrt(41): "Those journeys cross. Carry the first mass to the first.",
                    math.sqrt(50): "Each mass is only one half. Take the mean of the squares, and not their sum.",
                },
            ),
            "5",
            "The journeys are 1 and 7, and the mean of their squares is 25.",
            "Pair the masses from left to right.",
        ),
        Exercise(
            "A density is stretched to twice its width, and keeps its mass. By how much does its entropy H fall? "
            "Two digits will do.",
            number(lambda: math.log(2), within=0.015, mistakes={-math.log(2): "That is its change. Give the fall."}),
            "0.693",
            "The density is halved under every mass, so ln ρ falls by ln 2 there, whatever the shape.",
            "What happens to each gap, and so to its logarithm?",
        ),
        Exercise(
            "Two masses lie at −a and a, so H = −½ ln(4a). From a = 1, one JKO step of k = 4 takes them to −b and b. "
            "What is b?",
            number(
                lambda: (1 + math.sqrt(1 + 2 * 4)) / 2,
                mistakes={
                    3: "That is forward Euler, which takes the push at the old places.",
                    -1: "That root would swap the two masses.",
                },
            ),
            "2",
            "The slope −1/(2b) + (b − 1)/4 is zero where b² − b = 2. Only the root b = 2 keeps the masses in order.",
            "Each mass travels b − 1, so minimise −½ ln(4b) + (b − 1)²/8.",
        ),
    ),
    11: (
        Exercise(
            "Inside my_step, the row is [−2, 6] and the list U is [1, 3]. What is the centre v?",
            number(
                lambda: Fraction(-2 * 1 + 6 * 3, -2 + 6),
                mistakes={16: "Divide by S, the sum of the row.", 2: "The two stages do not have equal weights."},
            ),
            "4",
            "S is 4, so v = (−2·1 + 6·3)/4. The negative weight puts the centre beyond both stages.",
            "Follow the two lines that compute S and v.",
        ),
        Exercise(
            "By mistake, a student passes k to backward_euler in place of k/S. On the slope E = −u, backward Euler "
            "gives v + τ. Where does one such step of the paper's γ land, from u = 0 with k = 1? Three digits will do.",
            number(
                lambda: step(_ORDER2(), lambda v, tau: v + 1, 0.0, 1),
                within=2e-3,
                mistakes={
                    1: "That is where the correct code lands.",
                    3: "A stage starts from its centre v, and not from the stage before.",
                },
            ),
            "4.54",
            "The stages are 1, 2.5 and 4.54. The true flow reaches only 1, so this bug runs the clock far too fast.",
            "Work out each centre v as before, and add 1 to it.",
        ),
    ),
}
