# libinput record
version: 1
ndevices: 2
libinput:
  version: "1.22.1"
  git: "unknown"
system:
  os: "debian:12"
  kernel: "6.1.0"
devices:
- node: /dev/input/event2
  evdev:
    # Name: Made-up keypad
    name: "Made-up keypad"
    id: [3, 1, 1, 1]
    codes:
      0: [0, 1, 2, 3, 4] # EV_SYN
      1: [28, 30] # EV_KEY
    properties: []
  events:
  - evdev:
    - [  0,      0,   1,  30,       1] # EV_KEY / KEY_A                     1 (obfuscated)
    - [  0,      0,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +0ms
- node: /dev/input/event7
  evdev:
    # Name: Made-up touch screen
    # Size in mm: 300x200
    name: "Made-up touch screen"
    id: [3, 1, 2, 1]
    codes:
      0: [0, 1, 2, 3, 4] # EV_SYN
      1: [330] # EV_KEY
      3: [0, 1, 47, 53, 54, 57] # EV_ABS
    absinfo:
      0: [0, 3000, 0, 0, 10]
      1: [0, 2000, 0, 0, 10]
      47: [0, 9, 0, 0, 0]
      53: [0, 3000, 0, 0, 10]
      54: [0, 2000, 0, 0, 10]
      57: [0, 65535, 0, 0, 0]
    properties: [1]
  hid: [
    0x05, 0x0d, 0x09, 0x04, 0xa1, 0x01, 0xc0
  ]
  udev:
    properties:
    - ID_INPUT=1
    - ID_INPUT_TOUCHSCREEN=1
  quirks:
  events:
  # Current time is 10:00:00
  - hid:
      time: [  0,      0]
      hidraw0: [ 0x01, 0x01]
  - evdev:
    - [  0,      0,   3,  57,      12] # EV_ABS / ABS_MT_TRACKING_ID       12
    - [  0,      0,   3,  53,     500] # EV_ABS / ABS_MT_POSITION_X       500
    - [  0,      0,   3,  54,     400] # EV_ABS / ABS_MT_POSITION_Y       400
    - [  0,      0,   1, 330,       1] # EV_KEY / BTN_TOUCH                 1
    - [  0,      0,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +0ms
    libinput:
    - {time: 0.000000, type: TOUCH_DOWN, slot: 0, seat_slot: 0, point: [ 50.00,  40.00]}
  - evdev:
    - [  0,  16000,   3,  53,     560] # EV_ABS / ABS_MT_POSITION_X       560 (+60)
    - [  0,  16000,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +16ms
  - evdev:
    - [  0,  35000,   3,  53,     620] # EV_ABS / ABS_MT_POSITION_X       620 (+60)
    - [  0,  35000,   3,  54,     410] # EV_ABS / ABS_MT_POSITION_Y       410 (+10)
    - [  0,  35000,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +19ms
  - evdev:
    - [  0,  51000,   3,  57,      -1] # EV_ABS / ABS_MT_TRACKING_ID       -1
    - [  0,  51000,   1, 330,       0] # EV_KEY / BTN_TOUCH                 0
    - [  0,  51000,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +16ms
