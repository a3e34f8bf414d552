"""The analyses that an exported structure runs, in Python and in Tcl. The script sets the names in capitals."""

PYTHON = '''

def _analysis(kind, *integrator):
    ops.wipeAnalysis()
    ops.constraints('Transformation')
    ops.numberer('RCM')
    ops.system('BandGeneral')
    ops.test('NormDispIncr', TOLERANCE, 100)
    ops.algorithm('Newton')
    ops.integrator(*integrator)
    ops.analysis(kind)


def _weigh(tag):
    ops.pattern('Plain', tag, tag)
    for node, load in WEIGHTS:
        ops.load(node, 0.0, 0.0, -load, 0.0, 0.0, 0.0)


def gravity():
    """Put the weight on the bearings, and keep it there."""
    ops.timeSeries('Linear', 1)
    _weigh(1)
    _analysis('Static', 'LoadControl', 1.0)
    if ops.analyze(1):
        raise RuntimeError('Gravity did not converge.')
    ops.loadConst('-time', 0.0)


def first_period():
    """With every device at its stiffness at rest."""
    return 2 * math.pi / math.sqrt(ops.eigen('-fullGenLapack', 1)[0])


def shake(interval, x, y=(), z=()):
    """The peak displacement and base shear under ground accelerations that are `interval` apart, and TAIL s more."""
    for axis, values in enumerate((x, y, z), 1):
        if len(values):
            ops.timeSeries('Path', 1 + axis, '-dt', interval, '-values', *values, '-factor', 1.0 if axis < 3 else 1 / G)
            if axis < 3:
                ops.pattern('UniformExcitation', 1 + axis, axis, '-accel', 1 + axis)
            else:
                _weigh(4)
    _analysis('Transient', 'Newmark', 0.5, 0.25)
    parts, displacement, shear = math.ceil(interval / STEP - 1e-9), 0.0, 0.0
    for _ in range(parts * (max(len(x), len(y)) - 1 + round(TAIL / interval))):
        # A dashpot's force jumps as a gap closes: a step that ends just there has no solution, but shorter ones do.
        if ops.analyze(1, interval / parts) and (not WALL or ops.analyze(7, interval / parts / 7)):
            raise RuntimeError(f'No convergence at {ops.getTime():.3f} s. Try a smaller STEP.')
        for foot, top in GAUGES:
            displacement = max(displacement, math.dist(ops.nodeDisp(top)[:2], ops.nodeDisp(foot)[:2]))
        forces = [ops.eleForce(element) for element in SHEARS]
        shear = max(shear, math.hypot(sum(force[0] for force in forces), sum(force[1] for force in forces)))
    return displacement, shear


if __name__ == '__main__':
    for bound in BOUNDS:
        build = globals()[f'build_{bound}']
        build()
        gravity()
        print(f'{bound}: first period {first_period():.4g} s')
        for name, *record in RECORDS:
            build()
            gravity()
            displacement, shear = shake(*record)
            print(f'{bound}, {name}: displacement {displacement:.5g} {LENGTH}, base shear {shear:.5g} {FORCE}')
'''

TCL = """
proc set_analysis {kind args} {
    wipeAnalysis
    constraints Transformation
    numberer RCM
    system BandGeneral
    test NormDispIncr $::TOLERANCE 100
    algorithm Newton
    integrator {*}$args
    analysis $kind
}

proc weigh {tag} {
    set loads ""
    foreach weight $::WEIGHTS {
        append loads "load [lindex $weight 0] 0.0 0.0 [expr {-[lindex $weight 1]}] 0.0 0.0 0.0\\n"
    }
    pattern Plain $tag $tag $loads
}

# Put the weight on the bearings, and keep it there.
proc gravity {} {
    timeSeries Linear 1
    weigh 1
    set_analysis Static LoadControl 1.0
    if {[analyze 1] != 0} {error "Gravity did not converge."}
    loadConst -time 0.0
}

# With every device at its stiffness at rest.
proc first_period {} {
    expr {2 * acos(-1) / sqrt([lindex [eigen -fullGenLapack 1] 0])}
}

# The peak displacement and base shear under ground accelerations that are `interval` apart, and TAIL s more.
proc shake {interval x {y {}} {z {}}} {
    foreach axis {1 2 3} values [list $x $y $z] {
        if {![llength $values]} continue
        set tag [expr {1 + $axis}]
        timeSeries Path $tag -dt $interval -values $values -factor [expr {$axis < 3 ? 1.0 : 1 / $::G}]
        if {$axis < 3} {pattern UniformExcitation $tag $axis -accel $tag} else {weigh $tag}
    }
    set_analysis Transient Newmark 0.5 0.25
    set parts [expr {int(ceil($interval / $::STEP - 1e-9))}]
    lassign {0.0 0.0} displacement shear
    set steps [expr {$parts * (max([llength $x], [llength $y]) - 1 + round($::TAIL / $interval))}]
    for {set step $steps} {$step > 0} {incr step -1} {
        # A dashpot's force jumps as a gap closes: a step that ends just there has no solution, but shorter ones do.
        if {[analyze 1 [expr {$interval / $parts}]] && (!$::WALL || [analyze 7 [expr {$interval / $parts / 7}]])} {
            error "No convergence at [getTime] s. Try a smaller STEP."
        }
        foreach gauge $::GAUGES {
            lassign [nodeDisp [lindex $gauge 0]] x0 y0
            lassign [nodeDisp [lindex $gauge 1]] x1 y1
            set displacement [expr {max($displacement, hypot($x1 - $x0, $y1 - $y0))}]
        }
        lassign {0.0 0.0} sum_x sum_y
        foreach element $::SHEARS {
            lassign [eleForce $element] force_x force_y
            set sum_x [expr {$sum_x + $force_x}]
            set sum_y [expr {$sum_y + $force_y}]
        }
        set shear [expr {max($shear, hypot($sum_x, $sum_y))}]
    }
    list $displacement $shear
}

if {[info exists argv0] && $argv0 eq [info script]} {
    foreach bound $BOUNDS {
        build_$bound
        gravity
        puts [format "%s: first period %.4g s" $bound [first_period]]
        foreach record $RECORDS {
            build_$bound
            gravity
            lassign [shake {*}[lrange $record 1 end]] displacement shear
            set peaks [format "displacement %.5g %s, base shear %.5g %s" $displacement $LENGTH $shear $FORCE]
            puts "$bound, [lindex $record 0]: $peaks"
        }
    }
}
"""
