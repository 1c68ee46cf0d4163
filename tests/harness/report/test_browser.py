import numpy as np
import pytest
import zarr

import harness
from harness.report.page import write_report

HOSTILE = ["<b>x</b>", "=1+1", "</script><img src=x onerror=alert(1)>", "$a_b$ &amp; %{y}", "<!--<script>"]


def curve(page, name):
    return page.evaluate("n => document.querySelector('#curves .chart').data.find(t => t.name == n).y", name)


def test_selectors_show_the_cubes_numbers(run, visit):
    shapes = [2.0, 0.6, 1.0]
    path = run(signals=["blocks", "bumps"], n=[256, 512], noise_shape=shapes, snr_db=[0, 6], metrics=["ssim"])
    cube = harness.open_cube(path).compute()
    means = cube.mean("rep").sortby("noise_shape")
    page = visit(write_report(path))
    overall = cube.snr_out.mean([dim for dim in cube.dims if dim != "denoiser"])
    assert f"On average, {overall.idxmax().item()} " in page.locator("h1:visible").inner_text()

    for name, label in {"signal": "bumps", "n": "512", "snr_db": "6"}.items():
        page.select_option(f"#curves [name={name}]", label)
    chosen = means.sel(signal="bumps", n=512, snr_db=6)
    np.testing.assert_allclose(curve(page, "sure"), chosen.snr_out.sel(denoiser="sure"), rtol=1e-5)
    page.select_option("[name=metric]", "ssim")
    assert "ssim" in page.locator(".lead:visible").inner_text()
    np.testing.assert_allclose(curve(page, "sure"), chosen.ssim.sel(denoiser="sure"), rtol=1e-5)
    page.select_option("[name=view]", index=1)
    behind = chosen.ssim.max("denoiser") - chosen.ssim.sel(denoiser="sure")
    np.testing.assert_allclose(curve(page, "sure"), behind, rtol=1e-5)
    for along in ("signal", "n"):
        page.select_option("[name=along]", along)
        assert len(curve(page, "sure")) == 2

    page.select_option("#winners [name=n]", "512")
    legend = [item.inner_text() for item in page.locator("#winners li").all()]
    names = {text[0]: text[1:] for text in legend}
    tiles = page.locator("#winners .textpoint").all_text_contents()
    winners = means.ssim.sel(n=512, snr_db=0).idxmax("denoiser").values.ravel().tolist()
    assert [names[tile.strip("≈")] for tile in tiles] == winners
    page.select_option("#sample select", "bumps")
    assert page.locator("#sample .caption").inner_text().startswith("bumps")


@pytest.mark.filterwarnings("ignore:.*cells failed")
def test_twenty_methods_with_hostile_labels_and_failures(run, visit):
    @harness.register_denoiser("broken")
    def broken(noisy):
        raise ValueError("<u>why</u>")

    harness.register_denoiser("exact", oracle=True)(lambda noisy, truth: truth.samples)
    methods = [{"name": "sure", "label": label} for label in HOSTILE]
    methods += [{"name": "peel", "factor": list(range(3, 16))}, "broken", "exact"]
    signals = [{"name": "blocks", "label": "<i>s</i>"}, "bumps"]
    path = run(methods=methods, signals=signals, noise_shape=[1, 2], rule=["soft", "hard"])
    page = visit(write_report(path))
    assert {*HOSTILE} <= {*page.locator(".standings .method").all_text_contents()}
    legend = page.locator("#curves .legendtext").all_text_contents()
    assert len(legend) == 20 and {*HOSTILE[:2], *HOSTILE[3:], "exact (oracle)"} <= {*legend}
    assert "<i>s</i>" in page.locator("#winners .ytick").all_text_contents()
    assert "<u>why</u>" in page.inner_text("#failures") and "24 failed" in page.inner_text("#failures")
    assert "exact" not in page.inner_text("h1") + page.inner_text("#winners .legend")
    assert page.locator("main img, main u").count() == 0

    page.evaluate("""() => {
        const chart = document.querySelector('#curves .chart');
        const curveNumber = chart.data.findIndex(trace => trace.name?.includes('x&lt;/b'));
        Plotly.Fx.hover(chart, [{curveNumber, pointNumber: 0}]);
    }""")
    assert "<b>x</b>" in page.locator("#curves .hovertext").text_content()
    page.evaluate("Plotly.Fx.hover(document.querySelector('#winners .chart'), {xval: 0, yval: 0})")
    assert "<i>s</i>" in page.locator("#winners .hovertext").text_content()


def test_a_data_set_is_judged_across_its_signals_and_pictured(run, visit, tmp_path):
    (folder := tmp_path / "set").mkdir()
    for cycles in range(1, 7):
        np.save(folder / f"a&b{cycles}.npy", np.sin(np.linspace(0, 9 * cycles**2, 256)))
    methods = ["sure", {"name": "peel", "factor": [2, 4]}]
    path = run(methods=methods, signals=[folder], snr_db=[0, 6], reps=1, metrics=["psnr", "seconds"])
    with pytest.warns(UserWarning, match="value tried"):
        means = harness.open_cube(path).bench.tune("psnr").psnr.mean(["snr_db", "rep"]).squeeze().compute()
    page = visit(write_report(path))
    assert page.inner_text("h1:visible").startswith("Across signals, ")
    assert "psnr (dB) over 6 signals" in page.inner_text(".lead:visible")
    first = int(means.mean("signal").argmax("denoiser"))
    lead = means[first] - means[1 - first]
    bars = page.evaluate("document.querySelector('#differences .chart').data[0].y")
    np.testing.assert_allclose(bars, np.sort(lead), atol=1e-3)
    page.click("#differences a")
    assert page.inner_text("#sample .caption").startswith(lead.idxmin().item())
    ranks = page.locator("#ranks .annotation").all_text_contents()
    assert f"{means.denoiser[first].item()} {1 + float((lead < 0).mean()):.1f}" in [
        " ".join(x.split()) for x in ranks
    ]
    assert page.locator("#time .point").count() == 2
    page.select_option("[name=metric]", index=2)
    assert page.is_hidden("#time")


def test_one_cell_of_an_image(run, visit):
    page = visit(write_report(run(methods=["sure"], signals=["camera"], n=64, level=2, reps=1)))
    assert page.inner_text("h1") == "sure is the only method here."
    assert page.locator("#curves .point").count() == 1
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [64, 64, 64]


@pytest.mark.parametrize(("done", "pending"), [(1, 6), (0, 12)])
def test_an_unfinished_cube(run, visit, done, pending):
    path = run(signals=["blocks", "bumps"])
    zarr.open_array(path / "status").with_config({"write_empty_chunks": True})[:, : 2 - done] = 0
    page = visit(write_report(path))
    assert f"{pending} of 12 cells are pending" in page.inner_text(".warning")
    assert ("No method can be ranked" in page.inner_text("h1")) == (not done)
    assert page.locator("#sample figure").count() == 4 * done
