"""The questions about the calculation itself: its Monte Carlo settings, and a check by simulation."""

from forss.design import ResolvedTuning, Simulation, Tuning
from forss_app.forms.numbers import as_text
from forss_app.forms.questions import CARDS, CHECKBOX, FRACTION, SELECT, WHOLE, Kind, Option, Section, options
from forss_app.forms.reading import Reading
from forss_app.report.wording.numbers import number
from forss_app.wizard.draft import Draft

_SETTINGS = {
    "super_sample_size": ("Super-sample size", WHOLE, "Patients in each super sample."),
    "min_replicates": ("Fewest replicates", WHOLE, "Each replicate is a fresh super sample."),
    "max_replicates": ("Most replicates", WHOLE, "It stops here, converged or not."),
    "tau_tolerance": ("Tolerance for tau", FRACTION, "The Monte Carlo error of the win and loss probabilities."),
    "xi_tolerance": ("Tolerance for xi", FRACTION, "Standard error of their covariances."),
    "size_tolerance": ("Tolerance for the size", FRACTION, "Its relative standard error."),
}
_PRESETS: dict[Option, dict[str, str]] = {
    Option("standard", "Standard", "The size to about 0.2%. Right for most work."): {"sampler": "sobol"},
    Option("precise", "High precision", "The size to about 0.05%, for the final protocol."): {
        "sampler": "sobol",
        "super_sample_size": "32768",
        "tau_tolerance": "0.0001",
        "xi_tolerance": "0.00005",
        "size_tolerance": "0.0005",
    },
    Option("paper", "The paper’s settings", "Plain random sampling: slower, and less precise."): {
        "sampler": "random",
        "super_sample_size": "2000",
        "min_replicates": "100",
        "max_replicates": "3000",
        "tau_tolerance": "0.0005",
        "xi_tolerance": "0.0001",
    },
}
_CUSTOM = Option("custom", "Custom", "Your own settings, below.")


def simulation_section(draft: Draft) -> Section:
    section = Section(draft.answers, "simulation-", ("simulation",), group="wanted")
    hint = "Whole trials are simulated, to set their power and type I error beside the formula’s."
    label = "Check the answer by simulation"
    if section.ask("wanted", label, CHECKBOX, path=None, stands_for=[section.path], hint=hint):
        section.group = "details"
        section.ask(
            "trials", "Simulated trials", WHOLE, default=str(Simulation().trials), hint="Under each hypothesis."
        )
        choices = options({"": "If the formula is in doubt", "always": "Always", "never": "Never"})
        kind = Kind("select", lambda answer: answer == "always", lambda wanted: "always" if wanted else "never")
        hint = "A search takes several times as long."
        section.ask("find_size", "Also find the size by simulation", kind, options=choices, optional=True, hint=hint)
    return section


def monte_carlo_section(draft: Draft) -> Section:
    section = Section(draft.answers, "tuning-", ("tuning",), group="settings")
    samplers = options({"sobol": "Sobol’ points", "random": "Random"})
    hint = "Sobol’ points need far fewer replicates."
    sampler = section.ask("sampler", "Sampler", SELECT, options=samplers, default="sobol", hint=hint)
    defaults = Tuning.model_validate({"sampler": sampler}).resolved()
    for name, (label, kind, hint) in _SETTINGS.items():
        default = getattr(defaults, name)
        shown = "none" if default is None else number(default).replace(",", "")
        section.ask(name, label, kind, optional=True, hint=hint, placeholder=shown)
    typed = Reading(section.questions).part("tuning", Tuning)
    seed = as_text(defaults.seed)
    section.ask("seed", "Seed", WHOLE, optional=True, hint="The same seed gives the same answer.", placeholder=seed)

    presets = [option for option, values in _PRESETS.items() if typed and typed.resolved() == _resolved_preset(values)]
    sets = {
        option.value: {f"tuning-{name}": answer for name, answer in (dict.fromkeys(_SETTINGS, "") | values).items()}
        for option, values in _PRESETS.items()
    }
    section.group, choices = "preset", [*_PRESETS, *([] if presets else [_CUSTOM])]
    section.offer("preset", "Monte Carlo settings", CARDS, (presets or [_CUSTOM])[0].value, options=choices, sets=sets)
    return section


def _resolved_preset(answers: dict[str, str]) -> ResolvedTuning:
    values = {name: _SETTINGS[name][1].read(text) if name in _SETTINGS else text for name, text in answers.items()}
    return Tuning.model_validate(values).resolved()
