<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="block" guid="{0}" description="A heated block" numberOfEventIndicators="0">
  <ModelExchange modelIdentifier="block" completedIntegratorStepNotNeeded="true"/>
  <CoSimulation modelIdentifier="block" canHandleVariableCommunicationStepSize="true"/>
  <TypeDefinitions>
    <SimpleType name="Temperature"><Real unit="K" min="283.15"/></SimpleType>
    <SimpleType name="Fault">
      <Enumeration>
        <Item name="none" value="0"/><Item name="error" value="1"/><Item name="fatal" value="2"/>
        <Item name="refuse" value="3"/><Item name="terminate" value="4"/><Item name="crash" value="5"/>
        <Item name="hang" value="6"/><Item name="nan" value="7"/><Item name="warn" value="8"/>
      </Enumeration>
    </SimpleType>
  </TypeDefinitions>
  <DefaultExperiment startTime="0" stopTime="500" tolerance="1e-8"/>
  <ModelVariables>
    <ScalarVariable name="wall.G" valueReference="0" causality="parameter" variability="fixed"><Real unit="W.K-1" start="2" min="0"/></ScalarVariable>
    <ScalarVariable name="C" valueReference="1" causality="parameter" variability="fixed"><Real start="500"/></ScalarVariable>
    <ScalarVariable name="power" valueReference="2" causality="input"><Real unit="W" start="40"/></ScalarVariable>
    <ScalarVariable name="t_air" valueReference="3" causality="parameter" variability="tunable"><Real declaredType="Temperature" start="293.15"/></ScalarVariable>
    <ScalarVariable name="T" valueReference="4" causality="output" initial="exact"><Real declaredType="Temperature" start="293.15"/></ScalarVariable>
    <ScalarVariable name="der(T)" valueReference="5"><Real unit="K/s" derivative="5"/></ScalarVariable>
    <ScalarVariable name="loss" valueReference="6" causality="output"><Real unit="W"/></ScalarVariable>
    <ScalarVariable name="rise" valueReference="7"><Real unit="K" relativeQuantity="true"/></ScalarVariable>
    <ScalarVariable name="fault" valueReference="10" causality="parameter" variability="fixed"><Enumeration declaredType="Fault" start="0"/></ScalarVariable>
    <ScalarVariable name="finned" valueReference="11" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="fins" valueReference="12" causality="parameter" variability="fixed"><Integer start="1"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="5"/><Unknown index="7"/></Outputs>
    <Derivatives><Unknown index="6"/></Derivatives>
  </ModelStructure>
</fmiModelDescription>
