import errno
import json
import os
import random
import signal
from dataclasses import replace
from types import SimpleNamespace

import pytest
from pyscipopt import Model, quicksum

import hybrid
from hybrid.cli import main
from hybrid.engine import memory
from hybrid.saving import checkpoint, journal
from hybrid.saving.state import Writer
from tests.hybrid.saving.changing import Depots, Loads, Rings, agrees
from tests.hybrid.saving.killing import KINDS, in_a_copy, survive
from tests.hybrid.saving.test_reuse import calls, counts, knapsack


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


@pytest.fixture
def eager(monkeypatch):
    """News is written at once, whatever the clock says."""
    monkeypatch.setattr(checkpoint, "_PATIENCE", 0)


def test_a_run_that_is_killed_again_and_again_ends_with_the_optimum(tmp_path):
    assert sum(survive(seed, tmp_path)[1] for seed in range(len(KINDS)))


def test_a_run_killed_near_its_end_needs_few_checks(path, eager):
    problem = Loads(random.Random(3), 14, "plain")
    optimum, whole, check = problem.solve(mode="check").objective, problem.calls, problem.check

    def dying(*arguments):
        if problem.calls >= 1.8 * whole:
            os.kill(os.getpid(), signal.SIGKILL)
        return check(*arguments)

    problem.check = dying
    assert in_a_copy(lambda: problem.solve(mode="check", checkpoint=path)) == -signal.SIGKILL
    problem.check, problem.calls = check, 0
    assert agrees(problem.solve(mode="check", checkpoint=path), optimum)
    assert problem.calls <= whole / 2


def test_a_bound_counts_only_if_all_the_cuts_behind_it_do(path):
    first = knapsack(5, checkpoint=path)
    assert knapsack(5, reuse=path, recheck=False, time_limit=0).bound == first.objective
    unchecked = knapsack(5, checkpoint=path, time_limit=0)
    assert unchecked.bound < first.objective
    assert all(bound is None or bound <= unchecked.bound for _, bound, _ in unchecked.stats.bounds)
    # That run may have had another check, so the user's word for it is no word for the first.
    assert knapsack(7, checkpoint=path, recheck=False).objective == knapsack(7).objective


def test_a_solution_waits_in_the_file_for_a_run_that_has_time_to_verify_it(path):
    first, found = knapsack(5, checkpoint=path), []
    assert knapsack(5, checkpoint=path, time_limit=0).solution is None
    knapsack(5, checkpoint=path, on_event=lambda event: event.kind == "incumbent" and found.append(event.data))
    assert (found[0]["source"], found[0]["objective"]) == ("an earlier run", first.objective)


def test_a_solution_that_fails_ends_the_trust_in_the_cuts(path):
    knapsack(5, checkpoint=path)
    changed = knapsack(
        0, checkpoint=path, recheck=False, check=lambda question, budget: "d" not in question and "b" not in question
    )
    assert changed.objective == -40
    assert "no longer passes" in changed.warnings[0]


def test_blocks_need_no_second_proof_and_the_statistics_add_up(path):
    problem = Depots(random.Random(2), 4, 3)
    first, second = problem.solve(checkpoint=path), problem.solve(checkpoint=path)
    assert (second.status, second.proved_by_cuts) == ("optimal", first.proved_by_cuts)
    assert calls(first) < calls(second) <= calls(first) + len(first.stats.subproblems)
    assert (second.stats.nodes, second.stats.cuts) == (first.stats.nodes, first.stats.cuts)
    assert second.stats.counters["resumed"] == 1
    assert list(map(str, second.cuts)) == list(map(str, first.cuts))


def test_slow_verdicts_are_kept_for_a_user_who_vouches_for_them(path, monkeypatch):
    monkeypatch.setattr(memory, "_SLOW", 0)
    asked = []

    def check(question, budget):
        asked.append(question)
        if len(asked) == 4:
            raise hybrid.Stop
        return hybrid.Feasible({"items": [*question], "set": {1.5}}) if len(question) < 3 else False

    knapsack(0, check=check, checkpoint=path)
    result = knapsack(0, check=check, checkpoint=path, recheck=False)
    assert result.solution.witnesses == {"fit": {"items": ["a", "b"], "set": {1.5}}}
    assert sum(question in asked[4:] for question in asked[:3] if len(question) >= 3) == 0


def test_a_run_that_fails_leaves_no_proof(path):
    def fail(event):
        if event.kind == "bound" and event.data["bound"] == optimum:
            raise ValueError

    optimum = knapsack(5).objective
    with pytest.raises(hybrid.RunError):
        knapsack(5, checkpoint=path, on_event=fail)
    assert knapsack(5, checkpoint=path, recheck=False, time_limit=0).bound < optimum


def test_ring_design_resumes_with_its_columns_and_prices(path):
    instance = Rings(random.Random(1), 12).instance

    def stop(event):
        if event.kind == "cut":
            raise hybrid.Stop

    first = hybrid.solve(instance, pricing="always", checkpoint=path, on_event=stop)
    [saved] = [record["masters"] for record in journal.read(str(path))[0] if "masters" in record][-1].values()
    assert saved["sets"]
    assert len(saved["prices"]) == len(instance.nodes) + len(instance.demands)
    brief = hybrid.solve(instance, pricing="always", checkpoint=path, time_limit=0)
    assert (brief.bound, brief.objective) == (first.bound, first.objective)
    assert agrees(hybrid.solve(instance, pricing="always", checkpoint=path), hybrid.solve(instance).objective)


def shuffled(seed, path, cost=1, side=3, most=1, names="abcd", part="fit", instance=None):
    rng, model = random.Random(seed), Model()
    x = {n: model.addVar(vtype="I", ub=most, obj=-cost * ord(n)) for n in rng.sample(names, len(names))}
    for left_out in rng.sample(names, len(names)):
        model.addCons(quicksum(ord(n) % 3 * x[n] for n in rng.sample(names, len(names)) if n != left_out) <= side)
    check = hybrid.Subproblem(part, x, lambda question, budget: len(question) < 3, monotone=True)
    return hybrid.decompose(model, x, check, checkpoint=path, instance=instance or {"due": {3, 4}})


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"cost": 2}, "in the objective\\."),
        ({"side": 4}, "in the constraints\\."),
        ({"most": 2}, "in the bounds or types of the variables, subproblem 'fit'\\."),
        ({"names": "abce"}, "in the variables"),
        ({"part": "other"}, r"in subproblem 'other' \(new\), subproblem 'fit' \(gone\)"),
        ({"instance": {"due": {3, 5}}}, "in the instance\\."),
    ],
)
def test_another_problem_is_refused_but_not_another_order(path, change, what):
    assert shuffled(0, path).objective == shuffled(1, path).objective
    before = path.read_bytes()
    with pytest.raises(hybrid.InputError, match=what):
        shuffled(0, path, **change)
    assert path.read_bytes() == before


def test_a_sample_resumes_and_another_sample_is_refused(path, tmp_path):
    (tmp_path / "s.cor").write_text(
        "NAME s\nROWS\n N obj\n L first\n G need\nCOLUMNS\n x obj 1 first 1\n x need 1\n y obj 3 need 1\n"
        "RHS\n RHS first 9 need 1\nENDATA\n"
    )
    (tmp_path / "s.tim").write_text("TIME s\nPERIODS\n x first one\n y need two\nENDATA\n")
    draws = "".join(f" RHS need {need} two 0.125\n" for need in range(1, 9))
    (tmp_path / "s.sto").write_text(f"STOCH s\nINDEP DISCRETE\n{draws}ENDATA\n")

    def solve(seed, **options):
        return hybrid.decompose(*hybrid.split(tmp_path / "s.cor", samples=4, seed=seed), **options)

    first = solve(1, checkpoint=path)
    assert solve(1, checkpoint=path, time_limit=0).bound == first.bound
    with pytest.raises(hybrid.InputError, match="another problem"):
        solve(2, checkpoint=path)
    assert agrees(solve(2, reuse=path), solve(2).objective)


def test_another_ring_instance_is_refused(path):
    hybrid.solve(instance := replace(Rings(random.Random(1)).instance, capacity=9), checkpoint=path)
    with pytest.raises(hybrid.InputError, match=r"differs in capacity \(9 then, 8 now\)"):
        hybrid.solve(replace(instance, capacity=8), checkpoint=path)
    with pytest.raises(hybrid.InputError, match=r"the kind of problem.* and \d+ more"):
        knapsack(5, checkpoint=path)


def test_a_damaged_file_gives_its_sound_part_or_an_error_and_loses_nothing(path, eager):
    optimum, rng = knapsack(5, checkpoint=path).objective, random.Random(0)
    sound, outcomes, aside = path.read_bytes(), set(), path.with_name("run.ckpt.damaged")
    lines = sound.splitlines(keepends=True)
    damages = [sound[:k] for k in (5, 40, len(sound) - 1, *rng.sample(range(len(sound)), 5))]
    damages += [sound[:k] + b"\0" + sound[k + 1 :] for k in (0, 60, *rng.sample(range(len(sound)), 5))]
    for damaged in [*damages, b"".join(lines[:3] + lines[4:])]:
        path.write_bytes(damaged)
        aside.unlink(missing_ok=True)
        try:
            result = knapsack(5, checkpoint=path, recheck=False)
        except hybrid.InputError as error:
            outcomes.add("run.ckpt is" in str(error) and path.read_bytes() == damaged and "refused")
            continue
        assert result.objective == optimum
        if sound.startswith(damaged) and damaged.endswith(b"\n"):
            continue
        assert "cut short or damaged" in result.warnings[0]
        assert sound.startswith(damaged.removesuffix(aside.read_bytes()))
        outcomes.add("used")
    assert outcomes == {"refused", "used"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x80\x04cos\nsystem\n.", "is not a checkpoint"),
        (b'{"status": "optimal"}', "a result in JSON holds no cuts"),
        (b"hybrid-benders checkpoint 2\n", "has format 2, and this version reads up to 1"),
    ],
)
def test_another_file_is_refused_and_left_alone(path, content, message):
    path.write_bytes(content)
    with pytest.raises(hybrid.InputError, match=message):
        knapsack(5, checkpoint=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("record", [{"solution": [0, {"eval": "1"}]}, {"cuts": 3}, {"stats": {"seconds": 1}}, 7])
def test_a_record_of_another_form_is_refused(path, record):
    knapsack(5, checkpoint=path)
    writer = journal.Journal(str(path))
    writer.replace([*journal.read(str(path))[0], record])
    writer.close()
    with pytest.raises(hybrid.InputError, match="cannot read"):
        knapsack(5, checkpoint=path)


def test_two_runs_cannot_write_to_one_file(path):
    def check(question, budget):
        with pytest.raises(hybrid.InputError, match="another run is writing"):
            knapsack(5, checkpoint=path)
        return True

    assert knapsack(0, check=check, checkpoint=path).status == "optimal"
    assert os.listdir(path.parent) == [path.name]


def test_a_child_that_outlives_a_killed_run_does_not_keep_its_lock(path):
    (read, write), (begun, begin) = os.pipe(), os.pipe()

    def check(question, budget):
        if not os.fork():
            os.write(begin, b".")
            os.read(read, 1)
            os._exit(0)
        os.kill(os.getpid(), signal.SIGKILL)

    try:
        assert in_a_copy(lambda: knapsack(5, check=check, checkpoint=path)) == -signal.SIGKILL
        os.read(begun, 1)
        assert knapsack(5, checkpoint=path).status == "optimal"
    finally:
        os.write(write, b".")
        for end in (read, write, begun, begin):
            os.close(end)


@pytest.mark.parametrize("for_good", [False, True])
def test_a_full_disk_ends_neither_the_run_nor_the_file(path, monkeypatch, for_good):
    real, lines = os.write, []

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    def write(descriptor, data):
        lines.append(data)
        if for_good:
            patch.setattr(journal, "write_atomically", full)
        return real(descriptor, data[:20]) if len(lines) == 1 else full()

    with monkeypatch.context() as patch:
        patch.setattr(journal, "os", SimpleNamespace(**{**vars(os), "write": write}))
        first = knapsack(5, checkpoint=path)
    assert "could not be kept up to date: No space left" in first.warnings[0]
    again = knapsack(5, checkpoint=path, recheck=False)
    assert again.objective == first.objective
    assert counts(again)[0] == (0 if for_good else len(first.cuts))


def test_nothing_is_appended_to_a_write_that_was_interrupted(path, monkeypatch, eager):
    def interrupted(self, entries):
        real(self, entries)
        monkeypatch.setattr(Writer, "_cuts", real)
        raise KeyboardInterrupt

    real = Writer._cuts
    monkeypatch.setattr(Writer, "_cuts", interrupted)
    with pytest.raises(hybrid.Interrupted) as stopped:
        knapsack(5, checkpoint=path)
    saved = knapsack(5, checkpoint=path, recheck=False, time_limit=0).cuts
    assert list(map(str, saved)) == list(map(str, stopped.value.result.cuts)) != []


def test_a_bound_that_awaits_its_second_opinion_is_not_saved(path, eager):
    def stop(event):
        if event.kind == "bound" and event.data["bound"] > least:
            raise hybrid.Stop

    problem = Depots(random.Random(2), 4, 3)
    least = problem.solve(time_limit=0).bound
    assert problem.solve(checkpoint=path, confirm="always", on_event=stop).bound > least
    assert problem.solve(checkpoint=path, confirm="always", time_limit=0).bound == least
    proved = problem.solve(checkpoint=path, confirm="always")
    assert proved.confirmed
    assert problem.solve(checkpoint=path, confirm="always", time_limit=0).bound == proved.objective


def test_a_proof_does_not_count_for_a_run_that_is_stricter(path):
    problem = Depots(random.Random(2), 4, 3)
    first = problem.solve(checkpoint=path, confirm="never")
    assert problem.solve(reuse=path, confirm="never", time_limit=0).bound == first.objective
    assert problem.solve(reuse=path, time_limit=0).bound < first.objective
    assert problem.solve(checkpoint=path, confirm="always").confirmed


def test_a_solution_below_the_saved_bound_ends_the_trust(path):
    def priced(price):
        return {"least_cost": 0, "check": lambda question, budget: hybrid.Feasible(cost=price * len(question))}

    knapsack(0, checkpoint=path, **priced(15))
    cheaper = knapsack(0, checkpoint=path, recheck=False, **priced(1))
    assert cheaper.objective == knapsack(0, **priced(1)).objective
    assert "refuted" in cheaper.warnings[0]


def test_a_long_run_does_not_fill_the_file_with_old_statistics(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SMALL_FILE", 0)
    monkeypatch.setattr(checkpoint, "_PATIENCE", 0)
    monkeypatch.setattr(checkpoint, "_LEAST_WAIT", 0)
    monkeypatch.setattr(checkpoint, "_DETAILS_PATIENCE", 0)
    problem = Loads(random.Random(3), 11, "plain")
    first = problem.solve(checkpoint=path)
    assert sum("stats" in record for record in journal.read(str(path))[0]) < problem.calls / 2
    assert len(problem.solve(checkpoint=path, recheck=False).cuts) == len(first.cuts)


def test_the_commands_resume_reuse_and_write_the_master(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Depots(random.Random(2), 4, 3).whole().writeProblem("model.lp", verbose=False)
    for command in (["solve", "example"], ["decompose", "model.lp", "--master", "open*"]):
        name, results = f"{command[0]}.ckpt", []
        for flags in (["--checkpoint", name], ["--checkpoint", name, "--no-recheck"], ["--reuse", name]):
            assert main([*command, *flags, "--json", "--quiet", "--write-master", f"{command[0]}.mps"]) == 0
            results.append(json.loads(capsys.readouterr().out))
        assert [result["stats"]["counters"].get("resumed") for result in results] == [None, 1, None]
        assert len({round(result["objective"], 6) for result in results}) == 1
        assert (tmp_path / f"{command[0]}.mps").read_text().endswith("ENDATA\n")
        for flags in (
            ["--output", name, "--checkpoint", name],
            ["--reuse", name, "--trace", name],
            ["--write-master", "m"],
        ):
            assert main([*command, *flags]) == 2
            assert any(cause in capsys.readouterr().err for cause in ["end in .lp" if "m" in flags else "overwrite"])
