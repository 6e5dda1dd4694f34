"""Settings of Office and Defender that stop the add-in, as the registry holds them."""

from collections.abc import Iterator

from xlvar.excel.machine import Machine

_OFFICE = r"{}\Software\{}Microsoft\Office\16.0"
_USER_OR_POLICY = (_OFFICE.format("HKCU", "Policies\\"), _OFFICE.format("HKCU", ""))
_POLICY = (_OFFICE.format("HKCU", "Policies\\"), _OFFICE.format("HKLM", "Policies\\"))
_TRUST = (
    "Change that under File, Options, Trust Center, or ask your administrator to sign or allow "
    "xlvar.xlam."
)
_SETTINGS = (
    (
        _USER_OR_POLICY,
        (r"Excel\Security\Trusted Locations", "AllLocationsDisabled", 1),
        "In Excel's Trust Center, trusted locations are switched off.",
        _TRUST,
    ),
    (
        _USER_OR_POLICY,
        (r"Excel\Security", "RequireAddinSig", 1),
        "In Excel's Trust Center, add-ins must be signed.",
        _TRUST,
    ),
    (
        _USER_OR_POLICY,
        (r"Excel\Security", "DisableAllAddins", 1),
        "In Excel's Trust Center, all add-ins are switched off.",
        _TRUST,
    ),
    (
        _POLICY,
        (r"Common\Security", "RequireAlwaysOnMacroSig", 1),
        "A policy requires a signature on macros that are always loaded.",
        "Ask your administrator to sign xlvar.xlam.",
    ),
    (
        (*_POLICY, _OFFICE.format("HKLM", "")),
        ("Common", "vbaoff", 1),
        "The policy vbaoff switches VBA off in all of Office.",
        'Ask your administrator to lift "Disable VBA for Office applications". The commands, '
        "such as xlvar report, need no VBA.",
    ),
    (
        _POLICY,
        (r"Common\Security\Trusted Locations", "allow user locations", 0),
        'The policy "allow user locations" is off, so Excel may not trust your start-up folder.',
        "Ask your administrator to trust that folder by policy, or to sign xlvar.xlam.",
    ),
)

_DEFENDER = r"HKLM\Software\{}Microsoft\Windows Defender"
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": (
        "Block all Office applications from creating child processes",
        "Excel gets 'Access is denied' when it starts Python",
    ),
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": (
        "Block Win32 API calls from Office macros",
        "the add-in cannot load xlwings' DLL",
    ),
}
_BLOCK, _WARN = "1", "6"


def obstacles(machine: Machine) -> Iterator[tuple[str, str]]:
    """Each Office setting in the way, with its remedy."""
    for roots, (key, name, blocking), text, remedy in _SETTINGS:
        if any(machine.registry(rf"{root}\{key}", name) == blocking for root in roots):
            yield text, remedy


def defender_rules(machine: Machine) -> Iterator[tuple[str, str]]:
    """Each of Defender's rules in the way, with its remedy. Its exclusions cannot be read."""
    for rule, (title, effect) in _RULES.items():
        if _rule_state(machine, rule) in (_BLOCK, _WARN):
            yield (
                f'Defender\'s rule "{title}" is on. Unless xlvar is excluded from it, {effect}.',
                f"Ask your administrator to exclude xlvar.xlam and {machine.python} from the "
                f"attack surface reduction rule {rule}. The commands, such as xlvar report, work "
                "without that.",
            )


def _rule_state(machine: Machine, rule: str) -> str | None:
    """By Group Policy, else by device management, else by this computer's own setting."""
    policy, local = _DEFENDER.format("Policies\\"), _DEFENDER.format("")
    managed = str(machine.registry(rf"{policy}\Policy Manager", "ASRRules")).casefold()
    states = (
        machine.registry(rf"{policy}\Windows Defender Exploit Guard\ASR\Rules", rule),
        managed.partition(f"{rule}=")[2][:1] or None,
        machine.registry(rf"{local}\Windows Defender Exploit Guard\ASR\Rules", rule),
    )
    return next((str(state) for state in states if state is not None), None)
