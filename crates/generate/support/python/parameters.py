"""Declares and validates a node's parameters."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import ParameterException, ParameterUninitializedException
from rclpy.node import Node
from rclpy.parameter import Parameter

# Each parameter's value, by its full name. An array is a tuple.
Values = dict[str, Any]


class ParameterError(Exception):
    """A parameter is missing or invalid, so the node cannot start."""


@dataclasses.dataclass(frozen=True)
class Declaration:
    """What the model says about one parameter."""

    name: str
    # The name of a member of `Parameter.Type`, such as "DOUBLE_ARRAY".
    kind: str
    # None if the parameter is required.
    default: Any = None
    description: str = ""
    # `limits` is an inclusive range. For an array, it and `choices` apply to each item.
    limits: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()
    # Whether it can change while the node runs.
    dynamic: bool = False

    def refusal(self, value: Any) -> str | None:
        """The reason why `value` is invalid, or None if it is valid."""
        subject = f"the parameter '{self.name}'"
        if value is None:
            return f"{subject} needs a value"

        items = value if isinstance(value, tuple) else (value,)
        for item in items:
            if self.limits:
                low, high = self.limits
                # In this form, the test also refuses NaN.
                if not low <= item <= high:
                    return f"{subject} is {item}, and must be from {low} to {high}"
            if self.choices and item not in self.choices:
                return f"{subject} is {item!r}, and must be one of {list(self.choices)}"
        return None

    def descriptor(self) -> ParameterDescriptor:
        descriptor = ParameterDescriptor(description=self.description, read_only=not self.dynamic)

        # ROS has ranges only for single numbers.
        if self.limits:
            low, high = self.limits
            if self.kind == "DOUBLE":
                descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
            elif self.kind == "INTEGER":
                descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]

        if self.choices:
            descriptor.additional_constraints = f"one of {list(self.choices)}"
        return descriptor

    def declare(self, node: Node) -> Any:
        """Declares the parameter on `node`, and returns its validated value."""
        try:
            node.declare_parameter(self.name, self._default_or_type(), self.descriptor())
            value = frozen(node.get_parameter(self.name).value)
        except ParameterUninitializedException:
            value = self.default
        except ParameterException as error:
            raise ParameterError(f"the parameter '{self.name}' is refused: {error}") from error

        if refusal := self.refusal(value):
            raise ParameterError(refusal)
        return value

    def _default_or_type(self) -> Any:
        # rclpy infers the type from the default, which it cannot do for an empty list.
        if self.default in (None, ()):
            return Parameter.Type[self.kind]
        return list(self.default) if isinstance(self.default, tuple) else self.default


def frozen(value: Any) -> Any:
    """Turns an array into a tuple, so that hooks cannot change it."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    return tuple(value)


def declare(node: Node, declarations: Sequence[Declaration], use: Callable[[Values], None]) -> None:
    """Declares every parameter. Calls `use` with all values now, and again whenever a dynamic one changes."""
    values = {declaration.name: declaration.declare(node) for declaration in declarations}
    use(values)

    dynamic = {declaration.name: declaration for declaration in declarations if declaration.dynamic}

    def on_set_parameters(parameters: Sequence[Parameter]) -> SetParametersResult:
        changed = {parameter.name: frozen(parameter.value) for parameter in parameters if parameter.name in dynamic}

        # Either every change is applied, or none.
        for name, value in changed.items():
            if refusal := dynamic[name].refusal(value):
                return SetParametersResult(successful=False, reason=refusal)

        values.update(changed)
        use(values)
        return SetParametersResult(successful=True)

    if dynamic:
        node.add_on_set_parameters_callback(on_set_parameters)
