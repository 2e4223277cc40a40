"""The names of the reference files. Without the data, each case is still reported as skipped."""

# ruff: noqa: SIM905

ARALIA_TREES = """
baobab1 baobab2 baobab3 cea9601 chinese das9201 das9202 das9203 das9204 das9205 das9206 das9207
das9208 das9209 das9601 das9701 edf9201 edf9202 edf9203 edf9204 edf9205 edf9206 edfpa14b
edfpa14o edfpa14p edfpa14q edfpa14r edfpa15b edfpa15o edfpa15p edfpa15q edfpa15r elf9601 ftr10
isp9601 isp9602 isp9603 isp9604 isp9605 isp9606 isp9607 jbd9601 nus9601
""".split()

FIS_FILES = """
beaver_dam car_brake cp1251_no_rules cyrillic_linzmf fmea mom_pid pedestrian_collision
sugeno_linear wrong_numrules
""".split()

MEF_FILES = """
alpha-factor-ccf.xml bcd.xml beta-factor-ccf.xml bscu.xml common-cause.xml gas-leak.xml
hipps.xml mgl-ccf.xml mhtgr-sgtl.xml pwr-isl.xml pwr-lloca.xml small-tree.xml three-motor.xml
""".split()

MEF_FILES_WITH_NO_FIGURES = """
no-root-three-way-fork.xml undefined-events.xml
""".split()
