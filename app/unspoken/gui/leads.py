"""An amplifier's ground and reference, in words and on the head map."""

from unspoken.acquisition.montage import has_one_common_lead
from unspoken.electrodes import position, standard_name
from unspoken.gui.views.head_map import Lead
from unspoken.store.streams import Device


def leads_in_words(device: Device) -> str:
    """Where the ground and the reference are, as far as anybody has stated it."""
    ground, reference = device.ground or "not stated", device.reference or "not stated"
    apart = f"Ground: {ground}. Reference: {reference}."
    if not has_one_common_lead(device):
        return apart
    if standard_name(ground) != standard_name(reference):
        return f"The Explore+ has one lead for both, but the montage gives two places. {apart}"
    place = f", at {device.ground}" if device.ground else ". Its place is not stated"
    return f"The Explore+ has one lead for both ground and reference{place}."


def placed_leads(device: Device) -> tuple[Lead, ...]:
    """The leads whose stated place is a known site. A description such as "earlobe" is none."""
    roles: dict[str, list[str]] = {}
    for role, stated in (("GND", device.ground), ("REF", device.reference)):
        sites = [standard_name(each) for each in (stated or "").split(",")]
        for site in sites if all(map(position, sites)) else ():
            roles.setdefault(site, []).append(role)
    return tuple(Lead(site, "+".join(each)) for site, each in roles.items())
