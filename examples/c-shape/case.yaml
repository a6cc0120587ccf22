# One slice of a C-shaped target around a core, with three fields of made-up proton spots.
version: 1
matrix: dose.mtx
classes:
  - name: Target
    penalty: [{ type: deviation, dose: 50, weight: 1 }]
    voxels: [128, 129, 130, 131, 132, 133, 134, 152, 153, 154, 155, 156, 157, 158, 159, 177, 178, 179, 180,
      181, 182, 183, 184, 185, 203, 204, 205, 206, 207, 208, 209, 210, 211, 212, 231, 232, 233, 234,
      235, 240, 259, 260, 261, 262, 287, 288, 289, 290, 315, 316, 317, 318, 343, 344, 345, 346, 371,
      372, 373, 374, 375, 380, 399, 400, 401, 402, 403, 404, 405, 406, 407, 408, 427, 428, 429, 430,
      431, 432, 433, 434, 435, 454, 455, 456, 457, 458, 459, 460, 461, 480, 481, 482, 483, 484, 485,
      486]
  - name: Core
    penalty: [{ type: over, dose: 10, weight: 0.5 }]
    voxels: [265, 266, 292, 293, 294, 295, 320, 321, 322, 323, 349, 350]
  - name: Body # with no voxels listed: every voxel that is left
    penalty: [{ type: over, dose: 25, weight: 0.02 }]
