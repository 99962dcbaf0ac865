from gradflow_app.controls.flow.parameters import ParameterControls
from gradflow_app.dialogs.own_flow.form import OwnFlow
from gradflow_app.dialogs.own_flow.kinds import KINDS, label_of
from gradflow_app.state.session import Session
from gradflow_core import Experiment, Flow, storage
from samples import FROM_ARRAY, LENIENT


def opened_on(flow):
    session = Session(Experiment.of("order2", flow))
    form = OwnFlow(session)
    form.wake()
    return session, form


def test_remarks_stand_under_the_formula_until_it_is_plain():
    session, form = opened_on(LENIENT)
    assert "two ways" in form._remarks.value
    assert ParameterControls(session)._rows["a"].field.value == "0.25"
    for energy, remark in (("a/2u", "right after the divisor"), ("a/(2u)", "")):
        form._inputs.formula.value = energy
        form._apply()
        assert session.experiment.flow.options["energy"] == energy
        assert remark in form._remarks.value
    assert form._remarks.value == ""


def test_an_initial_array_outlives_an_edit_of_the_potential():
    session, form = opened_on(FROM_ARRAY)
    form._inputs.formula.value = "(eta^2 - 1)^2/eps"
    form._apply()
    assert form._offer.description == "Add a slider for eps"
    form._offer.click()
    assert session.experiment.flow.options["parameters"] == {"eps": 1}
    assert session.experiment.problem.initial.tolist() == FROM_ARRAY.options["initial"]


def test_a_symbol_takes_the_place_of_kappa_which_comes_back_when_it_is_cleared():
    session, form = opened_on(Flow("phase-field", {"potential": "u^4", "initial": "0", "points": 8, "kappa": 3}))
    kappa = form._inputs.settings["kappa"]
    form._inputs.symbol.value = "(a - q^2)^2"
    form._offer.click()
    flow = session.experiment.flow
    assert (flow.options["symbol"], flow.options["parameters"]) == ("(a - q^2)^2", {"a": 1})
    assert kappa.disabled and "kappa" not in flow.options
    _, reopened = opened_on(storage.from_token(storage.to_token(session.experiment)).flow)
    assert reopened._inputs.symbol.value == "(a - q^2)^2" and reopened._inputs.settings["kappa"].disabled

    form._inputs.symbol.value = "-q^2"
    assert "unbounded below" in form._notice.value and session.experiment.flow == flow
    form._inputs.symbol.value = " "
    assert session.experiment.flow.options["kappa"] == 3 and "symbol" not in session.experiment.flow.options
    assert not kappa.disabled


def test_a_density_opens_with_the_defaults_that_it_was_built_from_and_can_be_edited():
    session, form = opened_on(Flow("density"))
    assert form._menu.value == "A density on a line"
    before = session.experiment.run().energies
    form._apply()
    assert "potential" in session.experiment.flow.options
    assert session.experiment.run().energies.tolist() == before.tolist()
    form._inputs.settings["exponent"].value = "0.5"
    assert "The exponent is 0.5" in form._notice.value
    form._inputs.settings["exponent"].value = "2"
    form._inputs.formula.value = "a*x^4"
    form._offer.click()
    options = session.experiment.flow.options
    assert (options["exponent"], options["parameters"]) == (2, {"a": 1})


def test_a_density_whose_domain_is_a_list_of_one_pair_opens_too():
    _, form = opened_on(Flow("density", {"domain": [[-3, 7]]}))
    assert form._inputs.sides[0].value == "-3, 7"


def test_every_kind_has_an_example_that_runs_without_a_warning():
    session, form = opened_on(Flow("cosh"))
    for label in reversed(KINDS):
        form._menu.value = label
        run = session.experiment.run()
        assert label_of(session.experiment.flow) == label and not run.failure and not run.warnings
