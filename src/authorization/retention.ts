/**
 * How long a revocation or a use count is kept after its credential has expired. An upload or a job
 * that began in time may finish later, and must still find the row.
 */
export const KEPT_AFTER_EXPIRY_MS = 7 * 86_400_000;
