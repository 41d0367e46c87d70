import numpy as np
import pytest

from ebfcore.numerics.mcmc.checkpoints import checkpointed, resumable


class Killed(Exception):
    pass


class Job:
    """Ten random steps, which may be killed before one of them."""

    def __init__(self, folder):
        self.journal, self.source = folder / "journal", folder / "input"
        self.source.write_text("data")

    def run(self, killed_at=None, settings="usual"):
        rng, self.computed = np.random.default_rng(1), 0

        def step():
            if self.computed == killed_at:
                raise Killed
            self.computed += 1
            return rng.random()

        with checkpointed(self.journal, [self.source], settings, interval=0):
            return [resumable(step, rng) for _ in range(10)]


UNBROKEN = list(np.random.default_rng(1).random(10))


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path)
    with pytest.raises(Killed):
        job.run(killed_at=4)
    return job


def test_a_job_killed_twice_repeats_no_step_and_leaves_no_journal(job):
    with pytest.raises(Killed):
        job.run(killed_at=3)
    assert job.run() == UNBROKEN
    assert job.computed == 3
    assert not job.journal.exists()


def test_other_settings_start_afresh(job):
    job.run(settings="other")
    assert job.computed == 10


def test_another_input_starts_afresh(job):
    job.source.write_text("dat4")
    job.run()
    assert job.computed == 10


@pytest.mark.parametrize(
    ("damage", "kept"),
    [
        (lambda old: old[:-5], 3),
        (lambda old: old[:-5] + b"wrong", 3),
        (lambda old: old + bytes(100), 4),
        (lambda old: old + b"\xff" * 100, 4),
        (lambda old: old[:10], 0),
    ],
)
def test_a_damaged_journal_serves_as_far_as_it_is_sound(job, damage, kept):
    job.journal.write_bytes(damage(job.journal.read_bytes()))
    with pytest.raises(Killed):
        job.run(killed_at=2)
    assert job.run() == UNBROKEN
    assert job.computed == 10 - kept - 2


def test_a_journal_that_cannot_be_written_stops_nothing(tmp_path):
    job = Job(tmp_path)
    job.journal = job.source / "not a folder"
    assert job.run() == UNBROKEN
