<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="block" instantiationToken="{0}">
  <CoSimulation modelIdentifier="block" fixedInternalStepSize="0.4"/>
  <DefaultExperiment stopTime="500"/>
  <ModelVariables>
    <Float64 name="wall.G" valueReference="0" causality="parameter" unit="W/K" start="2"/>
    <Float64 name="power" valueReference="2" causality="input" unit="W" start="40"/>
    <Float64 name="T" valueReference="4" causality="output" unit="K"><Alias name="block.T"/></Float64>
    <Float64 name="loss" valueReference="6" causality="output" unit="W"/>
    <Float64 name="share" valueReference="8" causality="parameter" start="0.5 0.5"><Dimension start="2"/></Float64>
  </ModelVariables>
  <ModelStructure><Output valueReference="4"/><Output valueReference="6"/></ModelStructure>
</fmiModelDescription>
