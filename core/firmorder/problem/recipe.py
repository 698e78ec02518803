"""From a plugin's name and options to the plugin."""

import numbers
from collections.abc import Collection, Mapping
from pathlib import Path

import attrs

from firmorder.base.confinement import check_path_option
from firmorder.base.errors import FirmorderError, InputError, about, shown, unknown
from firmorder.base.options import PerItem, Rule, changed, fields_of, in_time_unit, rule_of
from firmorder.interfaces.kinds import DEFAULTS, KINDS
from firmorder.interfaces.plugin import Plugin, name_of
from firmorder.problem.layers import Settings, section
from firmorder.registry.discovery import class_fault
from firmorder.registry.registry import Registry

_PLAIN_TYPES: dict[str, tuple[type, str]] = {
    "bool": (bool, "true or false"),
    "int": (numbers.Integral, "a whole number"),
    "float": (numbers.Real, "a number"),
    "str": (str, "text, in quotes"),
}


@attrs.frozen
class Recipe:
    """A plugin class, or an object to start from, with the options known so far."""

    kind: str
    plugin: type[Plugin] | Plugin
    options: Settings = attrs.Factory(dict)

    @classmethod
    def of(cls, kind: str, settings: Mapping[str, object], registry: Registry) -> "Recipe | None":
        """What the settings ask for. None is a search that is left to the solver."""
        options = section(settings, kind)
        plugin = options.pop("plugin", DEFAULTS.get(kind))
        if plugin is None:
            if options:
                raise InputError(f"{kind}.{next(iter(options))} is given, but no plugin; set {kind}.plugin")
            return None
        if isinstance(plugin, str):
            plugin = registry.get(kind, plugin)
        interface = KINDS[kind].interface
        if not (
            isinstance(plugin, interface) or (isinstance(plugin, type) and issubclass(plugin, interface))
        ):
            raise InputError(
                f"{kind}.plugin is {shown(plugin)}; give a name ({', '.join(registry.names(kind))}), "
                f"or an object of a subclass of {interface.__name__}{KINDS[kind].other_ways}"
            )
        recipe = cls(kind, plugin, options)
        for key in options:
            recipe.check_option(key, registry)
        return recipe

    @property
    def cls(self) -> type[Plugin]:
        return self.plugin if isinstance(self.plugin, type) else type(self.plugin)

    def takes(self, key: str) -> bool:
        return key in fields_of(self.cls)

    def rule(self, key: str) -> Rule | None:
        return rule_of(fields_of(self.cls)[key]) if self.takes(key) else None

    def declared_type(self, key: str) -> str:
        """The option's annotation as text, whether or not its module evaluates annotations."""
        annotation = fields_of(self.cls)[key].type if self.takes(key) else ""
        return str(
            getattr(annotation, "__name__", annotation) if isinstance(annotation, type) else annotation
        ).removesuffix(" | None")

    def takes_path(self, key: str) -> bool:
        return Path.__name__ in self.declared_type(key)

    def check_option(self, key: str, registry: Registry) -> None:
        if self.takes(key):
            return
        if fault := class_fault(self.cls, named=False):
            raise InputError(fault)
        names = registry.names(self.kind)
        if owners := [name for name in names if key in fields_of(registry.get(self.kind, name))]:
            raise InputError(
                f"{self.kind}.{key} is not an option of {name_of(self.cls)}; "
                f"set {self.kind}.plugin to {' or '.join(owners)}, or remove it"
            )
        raise unknown(
            f"key in [{self.kind}] for {name_of(self.cls)},",
            key,
            ["plugin", *fields_of(self.cls)],
            f"{self.kind}.{key}",
        )

    def check_complete(self, also_given: Collection[str]) -> None:
        for key, field in fields_of(self.plugin).items() if isinstance(self.plugin, type) else ():
            if field.default is attrs.NOTHING and key not in self.options and key not in also_given:
                with about(f"{self.kind}.{key}", "missing"):
                    raise InputError(f"{self.kind}.{key} is missing; the plugin {name_of(self.cls)} needs it")

    def _check_type(self, key: str, value: object) -> None:
        """An ordinary field checks nothing itself, and would take the text "no" for true."""
        field, declared = fields_of(self.cls).get(key), self.declared_type(key)
        if field and field.converter is None and declared in _PLAIN_TYPES:
            kinds, wanted = _PLAIN_TYPES[declared]
            if not isinstance(value, kinds) or isinstance(value, bool) != (declared == "bool"):
                raise InputError(f"{self.kind}.{key} is {shown(value)!r}; give {wanted}")

    def build(self, time_unit: str | None, per_item: Mapping[str, PerItem] | None = None) -> Plugin:
        options = self.options | dict(per_item or {})
        self.check_complete(options)
        for key, value in options.items():
            self._check_type(key, value)
            if self.takes_path(key):
                check_path_option(f"{self.kind}.{key}")
        try:
            plugin = (
                self.plugin(**options) if isinstance(self.plugin, type) else changed(self.plugin, options)
            )
            return in_time_unit(plugin, time_unit)
        except FirmorderError as error:
            own_key = self.takes(error.key or "")
            place = f"{self.kind}." if own_key else f"[{self.kind}] {name_of(self.cls)}: "
            error.key = f"{self.kind}.{error.key if own_key else 'plugin'}"
            error.reword(lambda message: place + message)
            raise
        except (Exception, SystemExit) as error:
            # attrs validators put the message first, and the whole field after it.
            reason = str(error.args[0]) if error.args else type(error).__name__
            given = "".join(f", {key} = {shown(value)}" for key, value in self.options.items())
            raise InputError(
                f"the {self.kind} plugin {name_of(self.cls)!r} refused its options{given}: {reason}"
            ) from error
