/** The files of the innermost `frames` functions on the stack, beginning with the caller's own. */
export function callingFiles(frames: number): string[] {
  // oxlint-disable-next-line typescript/unbound-method -- it is only put back
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = frames + 1;
  Error.prepareStackTrace = (_, sites) => sites.slice(1).map((site) => site.getFileName() ?? '');
  try {
    return new Error().stack as unknown as string[];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
