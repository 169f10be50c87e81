def test_a_click_beside_a_thin_river_observes_it(app):
    app.choose("River")
    app.expect_about("An invented river")
    app.use("Observe")
    app.page.mouse.click(*app.on_map("Truth", 0.5, 0.5))
    app.expect("Truth", "51 observations")
