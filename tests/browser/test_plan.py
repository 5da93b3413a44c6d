"""Planning in the lab: a sweep of the gain shows where the loop is unstable, and finds the gain that cools enough."""

import trajviz as tv


def test_the_least_gain_is_found_and_adopted(visit):
    tab = visit("/lab?model=optomechanics&rates=rad&gamma=1&chi=3&mu=5&K_th=2&eta=1&duration=2")
    tab.choose("quantity", "Steady ⟨n⟩")
    tab.page.get_by_text("Unconditional", exact=True).click()
    tab.settle()
    tab.choose("up", "Nothing")
    tab.choose("across", "Feedback gain")
    assert "Now unstable" in tab.field("target").inner_text()
    assert tab.page.get_by_text("unstable", exact=True).is_visible()
    tab.type("target", 2)
    scenario = tv.Scenario(model="optomechanics", chi=3, mu=5, K_th=2, eta=1)
    least = tv.least(scenario, "feedback", "steady_photons", 2, conditional=False).value
    tab.page.get_by_role("button", name="Least feedback gain").click()
    tab.settle()
    adopted = float(tab.address().partition("feedback=")[2].partition("&")[0])
    assert least <= adopted < 1.01 * least
