<!-- At rest, facing north. -->
<initialize>
  <elevation unit="M">{{elevation}}</elevation>
  <altitudeAGL unit="M">1.14</altitudeAGL>
  <psi unit="DEG">0</psi>
</initialize>
