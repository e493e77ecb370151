import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ochs
from ochs.contacts import Body, Contact, ContactModel


def unit(vector):
    return vector / np.linalg.norm(vector)


def random_system(random):
    """Two objects, a flat finger and a ball finger, with a contact between every kind of pair."""
    names = ["hand", "a", "ball", "b"]
    bodies = [
        Body(name, random.uniform(-1, 1, 3), 0.0, name in ("hand", "ball"), name != "ball") for name in names
    ]
    pairs = [("a", None), ("a", "b"), ("b", "hand"), ("ball", "a"), ("hand", None)]
    contacts = [Contact(random.uniform(-1, 1, 3), unit(random.normal(size=3)), *pair) for pair in pairs]
    return bodies, contacts


def displacement(bodies, name, point, velocity, length, duration):
    """How far a body's material point goes. Objects come first in the velocity, then fingers."""
    if name is None:
        return np.zeros(3)
    start = {"a": 0, "b": 6, "hand": 12, "ball": 18}[name]
    body = next(body for body in bodies if body.name == name)
    spin = velocity[start + 3 : start + 6] / length if body.rotates else np.zeros(3)
    arm = point - body.position
    return velocity[start : start + 3] * duration + Rotation.from_rotvec(spin * duration).apply(arm) - arm


@pytest.mark.parametrize("seed", range(10))
def test_the_jacobian_matches_finite_differences(seed):
    random = np.random.default_rng(seed)
    bodies, contacts = random_system(random)
    length, step = random.uniform(0.05, 2), 1e-6
    model = ContactModel(bodies, contacts, length=length)
    velocity = random.normal(size=21)

    def relative(contact, duration):
        moved = [
            displacement(bodies, name, contact.point, velocity, length, duration) for name in contact[2:4]
        ]
        return moved[0] - moved[1]

    expected = [(relative(contact, step) - relative(contact, -step)) / (2 * step) for contact in contacts]
    # Each row of J is the relative velocity along the direction of the matching force.
    assert model.n_a == 9
    np.testing.assert_allclose(model.forces(model.J @ velocity), expected, atol=1e-6)
    row = model.velocity_row("a", contacts[0].point, contacts[0].normal)
    assert row @ velocity == pytest.approx(expected[0] @ contacts[0].normal, abs=1e-6)
    assert model.spin_row("b", (0, 1, 0)) @ velocity == pytest.approx(velocity[10] / length)


@pytest.mark.parametrize("seed", range(5))
def test_the_planar_jacobian_matches_finite_differences(seed):
    random = np.random.default_rng(seed)
    centre, point, velocity = random.normal(size=2), random.normal(size=2), random.normal(size=3)
    model = ContactModel([Body("box", centre)], [Contact(point, unit(random.normal(size=2)), "box")])

    def moved(duration):
        arm = complex(*(point - centre)) * np.exp(1j * velocity[2] * duration)
        return velocity[:2] * duration + (arm.real, arm.imag)

    np.testing.assert_allclose(
        model.forces(model.J @ velocity)[0], (moved(1e-6) - moved(-1e-6)) / 2e-6, atol=1e-6
    )


def test_a_sliding_contact_constrains_its_normal_and_pushes_along_the_cone_edge():
    contact = Contact((0, 0, 0), (0, 0, 1), "box", friction=0.3, slip=(2, 0, 0))
    model = ContactModel([Body("box", (0, 0, 0))], [contact])
    np.testing.assert_allclose(model.J, [[0, 0, 1, 0, 0, 0]])
    np.testing.assert_allclose(model.J_force, [[-0.3, 0, 1, 0, 0, 0]])


@pytest.mark.parametrize("seed", range(5))
def test_the_guards_allow_only_forces_inside_the_narrowed_cone(seed):
    random = np.random.default_rng(seed)
    normal = unit(random.normal(size=3))
    contact = Contact((0, 0, 0), normal, "box", friction=0.5, min_force=1.0)
    model = ContactModel([Body("box", (0, 0, 0))], [contact], cone=0.8)
    allowed = 0
    for unknowns in random.uniform((0, -1, -1), (3, 1, 1), (300, 3)):
        force = model.forces(unknowns)[0]
        pressure = force @ normal
        ratio = np.linalg.norm(force - pressure * normal) / pressure
        if (model.A @ unknowns <= model.b_A).all():
            allowed += 1
            assert pressure >= 1 and ratio <= 0.4
        else:
            assert pressure < 1 or ratio > 0.4 * math.cos(math.pi / 8)
    assert allowed > 20


def dragged_box(finger_friction):
    bodies = [Body("box", (0, 0.02), mass=0.1), Body("finger", (0, 0.04), actuated=True, rotates=False)]
    contacts = [
        Contact((0, 0.04), (0, -1), "box", "finger", finger_friction, min_force=5.0),
        *(Contact((x, 0), (0, 1), "box", friction=0.3, slip=(1, 0)) for x in (-0.02, 0.02)),
    ]
    model = ContactModel(bodies, contacts, length=0.02)
    return model, model.problem([model.velocity_row("box", (0, 0.02), (1, 0))], [0.01])


def test_a_dragged_box_gets_the_textbook_command():
    model, problem = dragged_box(1.0)
    hfvc = ochs.solve(problem)
    np.testing.assert_allclose(hfvc.R_a[1:].T @ hfvc.w_av, (0.01, 0), atol=1e-9)
    np.testing.assert_allclose(hfvc.actuator_force, (0.3 * (5 + 0.981), -5), atol=1e-5)
    np.testing.assert_allclose(model.forces(hfvc.contact_forces).sum(axis=0), (0, 0.981), atol=1e-5)


def test_a_refusal_can_be_told_in_terms_of_the_contacts():
    model, problem = dragged_box(0.2)
    with pytest.raises(ochs.InfeasibleGuardError) as refusal:
        ochs.solve(problem)
    assert "the contact of finger with box must not slip (friction 0.2)" in model.describe_guards(
        refusal.value.guards
    )


@pytest.mark.parametrize(
    ("contact", "message"),
    [
        (Contact((0, 0, 0), (0, 0, 0), "box"), r"contacts\[0\]"),
        (Contact((0, math.nan, 0), (0, 0, 1), "box"), r"contacts\[0\]"),
        (Contact((0, 0, 0), (0, 0, 1), "box", friction=-1.0), r"contacts\[0\]"),
        (Contact((0, 0, 0), (0, 0, 1), "box", friction=0.5, slip=(0, 0, 1)), r"contacts\[0\]"),
        (Contact((0, 0, 0), (0, 0, 1), "box", slip=(1, 0, 0)), r"contacts\[0\]"),
        (Contact((0, 0), (0, 1), "box"), "coordinates"),
        (Contact((0, 0, 0), (0, 0, 1), "cube"), "unknown body 'cube'"),
    ],
)
def test_a_malformed_contact_is_named(contact, message):
    with pytest.raises(ValueError, match=message):
        ContactModel([Body("box", (0, 0, 0))], [contact])
