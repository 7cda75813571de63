# The demo: a two-shift plant that machines the parts of gearboxes and assembles them.
# Five people tend seven machines, and a change of material costs a changeover. In this week a lathe loses its spindle
# drive, castings come late, a turner goes home ill, a customer rings with a rush order and another cancels.
version: 1
name: Gearbox plant
time_unit: minutes
start: 2027-01-04T06:00
timezone: Europe/Berlin
objective: tardiness

calendars:
  two-shift:
    weekly: {mon-fri: ["06:00-14:00", "14:30-22:00"]}

machines:
  - {id: saw, calendar: two-shift, setups: 10}
  - id: lathe
    count: 2
    calendar: two-shift
    setups:
      steel: {bronze: 25, iron: 20}
      bronze: {steel: 15, iron: 20}
      iron: {steel: 35, bronze: 40}
  - id: mill
    calendar: two-shift
    setups: 20
    failures:
      between: {dist: exponential, mean: 1100}
      repair: {dist: lognormal, mean: 35, cv: 0.5}
  - {id: hobber, calendar: two-shift, setups: 30}
  - {id: furnace}
  - {id: bench, calendar: two-shift}

operators:
  - {id: turner-1, machines: [lathe, saw], calendar: two-shift}
  - {id: turner-2, machines: [lathe], calendar: two-shift}
  - {id: miller, machines: [mill, hobber], calendar: two-shift}
  - {id: fitter, machines: [bench, saw], calendar: two-shift}
  - {id: floater, calendar: two-shift}

products:
  shaft:
    family: steel
    operations:
      - {id: cut, machines: {saw: 2}}
      - {id: turn, machines: {lathe: 7}, fixed: 20}
      - {id: keyway, machines: {mill: 3}, fixed: 10}
      - {id: harden, machines: {furnace: 0}, fixed: 150, attended: false}
  gear:
    family: steel
    operations:
      - {id: cut, machines: {saw: 1.5}}
      - {id: blank, machines: {lathe: 5}, fixed: 15}
      - {id: hob, machines: {hobber: 8}, fixed: 20}
      - {id: harden, machines: {furnace: 0}, fixed: 150, attended: false, lag: 60}   # cools before it is touched
      - {id: deburr, machines: {bench: 2}}
  worm-wheel:
    family: bronze
    operations:
      - {id: blank, machines: {lathe: 6}, fixed: 15}
      - {id: hob, machines: {hobber: 7, mill: 11}, fixed: 20}
  housing:
    family: iron
    operations:
      - {id: face, machines: {mill: 12}, fixed: 30}
      - {id: bore, machines: {lathe: 10, mill: 9}, fixed: 20}
  gearbox:
    operations:
      - {id: assemble, machines: {bench: 16}, fixed: 20}
      - {id: test, machines: {bench: 4}}

jobs:
  - {id: WO-101, product: shaft, quantity: 24}
  - {id: WO-102, product: gear, quantity: 24}
  - {id: WO-103, product: housing, quantity: 12}
  - {id: WO-104, product: gearbox, quantity: 12, after: [WO-101, WO-102, WO-103], due: 2027-01-05T10:00, weight: 3}
  - {id: WO-105, product: worm-wheel, quantity: 40, due: 2027-01-04T20:00}
  - {id: WO-106, product: shaft, quantity: 50, due: 2027-01-05T16:00}
  - {id: WO-107, product: gear, quantity: 45, due: 2027-01-05T20:00}
  - {id: WO-108, product: shaft, quantity: 32, release: 2027-01-05T06:00}
  - {id: WO-109, product: worm-wheel, quantity: 16, release: 2027-01-05T06:00}
  - {id: WO-110, product: housing, quantity: 16, release: 2027-01-05T08:00}
  - {id: WO-111, product: gearbox, quantity: 16, after: [WO-108, WO-109, WO-110], due: 2027-01-06T14:00, weight: 3}
  - {id: WO-112, product: housing, quantity: 25, due: 2027-01-05T09:00}
  - {id: WO-113, product: gear, quantity: 50, release: 2027-01-05T14:00, due: 2027-01-07T10:00}
  - {id: WO-114, product: shaft, quantity: 60, release: 2027-01-06T06:00, due: 2027-01-07T12:00}
  - {id: WO-115, product: worm-wheel, quantity: 45, release: 2027-01-06T06:00, due: 2027-01-07T20:00}
  - {id: WO-116, product: shaft, quantity: 40, release: 2027-01-06T10:00}
  - {id: WO-117, product: gear, quantity: 40, release: 2027-01-06T10:00}
  - {id: WO-118, product: housing, quantity: 20, release: 2027-01-06T14:30}
  - {id: WO-119, product: gearbox, quantity: 20, after: [WO-116, WO-117, WO-118], due: 2027-01-07T22:00, weight: 3}
  - {id: WO-120, product: housing, quantity: 22, release: 2027-01-07T06:00, due: 2027-01-07T21:00}

events:
  - {type: machine_down, time: 2027-01-04T07:00, machine: bench, duration: 40m, expected_duration: 45m, reason: air leak}
  - {type: machine_down, time: 2027-01-04T09:30, machine: "lathe#1", duration: 4h, expected_duration: 4h, reason: spindle drive}
  - {type: job_delayed, time: 2027-01-04T16:00, job: WO-110, release: 2027-01-05T17:00}
  - {type: machine_down, time: 2027-01-04T23:00, machine: saw, duration: 2h, expected_duration: 2h, reason: new blade}
  - {type: operator_out, time: 2027-01-05T10:00, operator: turner-2, duration: 12h, expected_duration: 12h, reason: ill}
  - type: job_added
    time: 2027-01-05T15:00
    job: {id: RUSH-1, product: shaft, quantity: 15, due: 2027-01-06T11:00, weight: 5}
  - {type: machine_down, time: 2027-01-06T09:00, machine: hobber, duration: 25m, expected_duration: 25m, reason: hob change}
  - {type: job_changed, time: 2027-01-06T11:00, job: WO-115, due: 2027-01-07T10:00}
  - {type: job_cancelled, time: 2027-01-06T18:00, job: WO-120}
  - {type: machine_down, time: 2027-01-07T10:00, machine: "lathe#2", duration: 20m, expected_duration: 20m, reason: chips}
