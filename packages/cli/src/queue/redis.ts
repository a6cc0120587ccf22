// The connection to Redis. No message has more of its URL than the host, the port and the database.
import { isIP } from "node:net";
import { InputError } from "@minpen/model";
import { Redis, type RedisOptions } from "ioredis";
import { log } from "../terminal/progress.ts";

const FIRST_ANSWER_MS = 5000;
const PING_EVERY_MS = 1000;
/** A link that has been silent for this long is dropped and made again. */
const SILENCE_MS = 20_000;

function refuse(reason: string): never {
  throw new InputError({ file: "", place: "--queue", reason });
}

function optionsFrom(text: string | undefined): RedisOptions {
  if (!text) refuse("give a URL such as redis://host:6379, here or in MINPEN_QUEUE");
  try {
    const url = new URL(text);
    const db = /^\/?(\d*)$/.exec(url.pathname)?.[1];
    if (!/^rediss?:$/.test(url.protocol) || !url.hostname || db === undefined || url.search || url.hash)
      throw new Error();
    const host = url.hostname.replace(/^\[|\]$/g, "");
    return {
      host,
      port: Number(url.port || 6379),
      db: Number(db),
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || process.env.MINPEN_QUEUE_PASSWORD,
      tls: url.protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
    };
  } catch {
    return refuse(
      "expected redis://[user:password@]host[:port][/database], or rediss:// for TLS. Percent-encode any of @ : / ? # % in a password",
    );
  }
}

/** A client that reconnects for ever, and holds its commands meanwhile. */
export class Link {
  readonly client: Redis;
  readonly address: string;
  readonly database: number;
  private heardMs = performance.now();
  private isDown = false;
  private lastError = "it does not answer";
  private readonly timer: NodeJS.Timeout;

  constructor(private readonly options: RedisOptions) {
    this.address = `${options.host}:${options.port}`;
    this.database = options.db ?? 0;
    this.client = new Redis({
      ...options,
      maxRetriesPerRequest: null,
      retryStrategy: (tries) => Math.min(200 * tries, 1000),
      connectTimeout: FIRST_ANSWER_MS,
      socketTimeout: SILENCE_MS,
      keepAlive: 10_000,
      disconnectTimeout: 100,
    });
    this.client.on("error", (error) => {
      this.lastError = this.describe(error);
    });
    let isAsking = false;
    this.timer = setInterval(async () => {
      if (isAsking) return;
      isAsking = true;
      if (await this.client.ping().catch(() => false)) this.heardMs = performance.now();
      isAsking = false;
    }, PING_EVERY_MS);
  }

  get silentSeconds(): number {
    return (performance.now() - this.heardMs) / 1000;
  }

  /** An error's message, without the password. */
  describe(error: unknown): string {
    const { message, code } = error as NodeJS.ErrnoException;
    const text = message || code || String(error);
    return this.options.password ? text.replaceAll(this.options.password, "***") : text;
  }

  fault(what: string, cause: string = this.lastError): InputError {
    return new InputError({ file: "", place: "--queue", reason: `Redis at ${this.address} ${what}: ${cause}` });
  }

  /** From now on, says when the link breaks and when it is back. */
  logOutages(): void {
    const note = (isDown: boolean, text: string) => (): void => {
      if (isDown !== this.isDown) log(`minpen: Redis at ${this.address} ${text}`);
      this.isDown = isDown;
    };
    this.client.on("reconnecting", note(true, "is gone; trying again")).on("ready", note(false, "is back"));
  }

  close(): void {
    clearInterval(this.timer);
    this.client.disconnect();
  }
}

/** `true` stands for the URL in the environment. */
export async function connect(url: string | true): Promise<Link> {
  const link = new Link(optionsFrom(url === true ? process.env.MINPEN_QUEUE : url));
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      link.client.once("error", reject).ping().then(resolve, reject);
      timer = setTimeout(
        reject,
        FIRST_ANSWER_MS,
        new Error(`no answer within ${FIRST_ANSWER_MS / 1000} s; if it uses TLS, write rediss://`),
      );
    });
  } catch (error) {
    link.close();
    throw link.fault("cannot be used", link.describe(error));
  } finally {
    clearTimeout(timer);
  }
  link.logOutages();
  return link;
}
