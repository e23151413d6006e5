"""Compiles tank.c and packs it as an FMU of either version and either interface."""

import re
import subprocess
import zipfile
from pathlib import Path

import fmpy

SOURCE = Path(__file__).with_name("tank.c")
PARAMETER = 'causality="parameter" variability="fixed"'
DISCRETE = 'variability="discrete"'
# Name, type in FMI 2, attributes, start value.
VARIABLES = [
    ("time", "Real", 'causality="independent"', None),
    ("level", "Real", 'causality="output" initial="exact"', 0),
    ("rate", "Real", "", None),
    ("gain", "Real", PARAMETER, 1),
    ("drain.leak", "Real", PARAMETER, 0),
    ("valve", "Real", 'causality="input"', 0),
    ("pumps", "Integer", f'causality="input" {DISCRETE}', 0),
    ("bypass", "Boolean", f'causality="input" {DISCRETE}', "false"),
    ("mode", "Enumeration", PARAMETER, 1),
    ("seed", "Integer", PARAMETER, 0),
    ("pulse", "Real", PARAMETER, 0),
    ("fault", "Integer", PARAMETER, 0),
    ("limit", "Real", PARAMETER, 1e9),
    ("gravity", "Real", 'variability="constant"', 9.81),
    ("area", "Real", 'causality="calculatedParameter" variability="tunable"', None),
    ("spike", "Real", 'causality="output"', None),
    ("burst", "Boolean", f'causality="output" {DISCRETE}', None),
    ("odd", "Real", 'causality="output"', None),
    ("fluid", "String", PARAMETER, "water"),
    ("status", "String", f'causality="output" {DISCRETE}', None),
    ("instances", "Integer", DISCRETE, None),
]
ITEMS = '<Item name="eco" value="1"/><Item name="boost" value="3"/>'
# FMI 3 alone has narrow integers, arrays and binary data.
TYPES_3 = {"Real": "Float64", "Integer": "Int32", "seed": "UInt8"}
ONLY_3 = (
    f'<Float64 name="trim" valueReference="21" {PARAMETER} start="1 1"><Dimension start="2"/></Float64>'
    '<Float32 name="narrow_level" valueReference="1" causality="local"/>'
    f'<Binary name="image" valueReference="30" causality="output" {DISCRETE}/>'
)


def compile_library(folder, version):
    """The functions of the standard that the model has no use for do nothing."""
    header = (Path(fmpy.__file__).parent / f"c-code/fmi{version}Functions.h").read_text()
    source = subprocess.run(["cc", "-E", f"-DFMI={version}", SOURCE], check=True, capture_output=True).stdout.decode()
    unused = set(re.findall(r"#define (fmi\d\w+)\s+fmi\dFullName", header)) - set(re.findall(r"fmi\d\w+", source))
    stubs, library = folder / f"unused{version}.c", folder / f"library{version}"
    stubs.write_text("".join(f"int {name}(void) {{ return 0; }}\n" for name in sorted(unused)))
    subprocess.run(["cc", "-shared", "-fPIC", f"-DFMI={version}", SOURCE, stubs, "-o", library], check=True)
    return library


def pack(path, library, version, interface, experiment='stopTime="1"', variable_step=True, once=False):
    steps = f'canHandleVariableCommunicationStepSize="{str(variable_step).lower()}"' * (interface == "CoSimulation")
    head = f'<{interface} modelIdentifier="tank" {steps} canBeInstantiatedOnlyOncePerProcess="{str(once).lower()}"/>'
    head += f"<TypeDefinitions>{_MODES[version]}</TypeDefinitions><DefaultExperiment {experiment}/>"
    variables = "".join(_variable(version, reference, *each) for reference, each in enumerate(VARIABLES))
    if version == 2:
        root = 'guid="{tank}" numberOfEventIndicators="1"'
        structure = '<Derivatives><Unknown index="3"/></Derivatives>'
    else:
        root, variables = 'instantiationToken="{tank}"', variables + ONLY_3
        structure = '<ContinuousStateDerivative valueReference="2"/><EventIndicator valueReference="2"/>'
    description = (
        f'<fmiModelDescription fmiVersion="{version}.0" modelName="tank" {root}>{head}<ModelVariables>{variables}'
        f"</ModelVariables><ModelStructure>{structure}</ModelStructure></fmiModelDescription>"
    )
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", description)
        archive.write(library, f"binaries/{platform}/tank{fmpy.sharedLibraryExtension}")


_MODES = {
    2: f'<SimpleType name="Mode"><Enumeration>{ITEMS}</Enumeration></SimpleType>',
    3: f'<EnumerationType name="Mode">{ITEMS}</EnumerationType>',
}


def _variable(version, reference, name, kind, attributes, start):
    common = f'name="{name}" valueReference="{reference}" {attributes}'
    typed = {"mode": 'declaredType="Mode"', "rate": f'derivative="{2 if version == 2 else 1}"'}.get(name, "")
    if version == 3 and kind == "String":
        return f"<String {common}>" + (f'<Start value="{start}"/>' if start else "") + "</String>"
    typed += "" if start is None else f' start="{start}"'
    if version == 2:
        return f"<ScalarVariable {common}><{kind} {typed}/></ScalarVariable>"
    return f"<{TYPES_3.get(name) or TYPES_3.get(kind, kind)} {common} {typed}/>"
