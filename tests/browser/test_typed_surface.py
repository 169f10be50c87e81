from playwright.sync_api import expect


def test_a_typed_surface_outlives_a_refusal_an_edit_of_its_data_and_a_reload(app):
    z = app.page.get_by_role("textbox", name="z", exact=True)
    app.choose("Type a surface")
    z.fill("2u")
    z.press("Enter")
    expect(app.page.locator(".refusal")).to_contain_text("as in 2*u")
    z.fill("u*v")
    z.press("Enter")
    app.wait_for_address("z=u*v")
    expect(app.page.locator(".refusal")).to_have_count(0)
    app.use("Observe")
    app.click(*app.on_map("Truth", 0.5, 0.5))
    app.expect("Truth", "31 observations")
    app.page.wait_for_function("Object.values(sessionStorage).join().includes('u*v')")
    app.page.reload()
    expect(z).to_have_value("u*v")
    app.press("Bring it back")
    app.expect("Truth", "31 observations")
    expect(z).to_have_value("u*v")
