from gradflow_app.controls.parameters import ParameterControls
from gradflow_app.dialogs.own_flow import OwnFlow
from gradflow_app.session import Session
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
