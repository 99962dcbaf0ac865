import pytest


def test_a_pasted_tableau_is_told_why_it_is_no_gamma_and_raced(tab):
    tab.click("More")
    tab.click("Paste γ…")
    tab.find(".gf-paste textarea").fill("0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n | 1/6 1/3 1/3 1/6")
    tab.click("Use this matrix")
    tab.sees("This 4-stage tableau is no γ: it is explicit", ".gf-paste")
    tab.click("Race it under Rivals")
    tab.sees("Your tableau", ".gf-rivals table")
    assert len(tab.until(lambda: tab.plotted(".gf-energies", "Your tableau"))) == 17

    tab.choose("gf-cases", "Richardson rises")
    tab.sees("Step 1", ".gf-hops")
    (top,) = tab.until(lambda: tab.plotted(".gf-hops", "rise"))
    assert top == pytest.approx(tab.settled().plotted(".gf-energies", "Richardson")[1])
