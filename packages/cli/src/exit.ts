export const EXIT = { success: 0, noPlan: 1, badInput: 2, internalFault: 70 } as const;
