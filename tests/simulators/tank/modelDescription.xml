<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="tank" guid="{tank}">
  <CoSimulation modelIdentifier="tank" canHandleVariableCommunicationStepSize="true"/>
  <DefaultExperiment startTime="0" stopTime="1"/>
  <ModelVariables>
    <ScalarVariable name="gain" valueReference="0" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="drain.leak" valueReference="1" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="valve" valueReference="2" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="level" valueReference="3" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="seed" valueReference="0" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="4"/></Outputs>
    <InitialUnknowns><Unknown index="4"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
