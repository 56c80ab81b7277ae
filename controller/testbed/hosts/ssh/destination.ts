/** Where to log in, as a user writes it. What is left out comes from ~/.ssh/config, or from ssh's defaults. */
export interface Destination {
  readonly user: string | undefined;
  readonly host: string;
  readonly port: number | undefined;
}

/** Reads [user@]host[:port]. An IPv6 address goes in brackets. */
export function parseDestination(text: string): Destination | undefined {
  const [, user, bracketed, plain, digits] = /^(?:(\S+)@)?(?:\[([\w:.%-]+)\]|(\w[\w.-]*))(?::(\d+))?$/.exec(text) ?? [];
  const host = bracketed ?? plain;
  const port = digits === undefined ? undefined : Number(digits);
  return host === undefined || port === 0 || (port ?? 0) > 65_535 ? undefined : { user, host, port };
}
