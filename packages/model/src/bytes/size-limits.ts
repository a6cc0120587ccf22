// Each limit lies far above real use, and is checked before the memory for it is taken.

/** The longest array of bytes that every supported platform can make. */
export const MAX_FILE_BYTES = 2 ** 32 - 1;
/** For one variable of a MAT file, or one member of an archive. */
export const MAX_UNPACKED_BYTES = 2 ** 32 - 128;
/** A JavaScript string holds little more. */
export const MAX_TEXT_BYTES = 500_000_000;
/** Lists, sets of keys, cells and structs within each other. */
export const MAX_DEPTH = 64;
/** Uses of YAML aliases, each counted with the aliases within it. */
export const MAX_ALIASES = 1000;
/** The YAML parser takes some hundred bytes of memory per character. JSON is not held to this. */
export const MAX_YAML_CHARACTERS = 8_000_000;
/** Of the files in one DICOM folder, zip archives unpacked. All are held in memory at once. */
export const MAX_DICOM_BYTES = 2 ** 32;
export const MAX_DICOM_FILES = 50_000;
/** Of one CT series or dose. */
export const MAX_IMAGE_VOXELS = 2 ** 29;
