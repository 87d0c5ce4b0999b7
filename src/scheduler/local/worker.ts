/** The driver's handle on a worker: whose turn it is, what it already holds, and its replacement when it is lost. */
import { join } from "node:path";
import type { FiresteelError } from "../../base/errors.js";
import { blockKey } from "../block-store.js";
import type { EventBody } from "../events.js";
import { type Connection, workerLost } from "./connection.js";
import type { Reply, Request } from "./executor.js";
import { discard } from "./scratch.js";

/** One life of a worker, from its start until it is lost. */
export class Incarnation {
  /** The stage whose program it holds, the broadcasts it has, and the `blockKey`s of its cache. */
  stage: string | undefined;
  readonly broadcasts = new Set<number>();
  readonly blocks = new Set<string>();
  private readonly connection: Connection;
  private readonly waiting = new Set<(error: FiresteelError) => void>();
  private lost: FiresteelError | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    readonly name: string,
    readonly folder: string,
    connect: (onLost: (error: FiresteelError) => void) => Connection,
    private readonly emit: (event: EventBody) => void,
  ) {
    this.connection = connect((error) => this.lose(error));
  }

  get isAlive(): boolean {
    return this.lost === undefined;
  }

  /** Rejects with `WORKER_LOST` if the worker ends first. */
  async send(request: Request): Promise<Reply> {
    if (this.lost) throw this.lost;
    const reply = await new Promise<Reply>((resolve, reject) => {
      this.waiting.add(reject);
      // If the worker is lost, `close` rejects instead, with the better reason.
      this.connection
        .send(request)
        .then(resolve, (error) => this.isAlive && reject(error))
        .finally(() => this.isAlive && this.waiting.delete(reject));
    });
    for (const block of reply.blockUpdates) {
      const key = blockKey(block.rddId, block.partition);
      if (block.memoryBytes + block.diskBytes > 0) this.blocks.add(key);
      else this.blocks.delete(key);
      this.emit({ kind: "blockUpdate", worker: this.name, block });
    }
    return reply;
  }

  /** Gives the worker up. Its cache goes with it; its shuffle output is kept elsewhere, and stays. */
  lose(error: FiresteelError): void {
    if (!this.lost) this.emit({ kind: "workerLost", worker: this.name, reason: error.message });
    this.close(error);
  }

  close(error = workerLost("the session was stopped.", undefined)): Promise<void> {
    this.lost ??= error;
    this.blocks.clear();
    // Its task fails only once the thread is gone, so that it cannot write anything after its job has ended.
    this.closed ??= this.connection.close().then(() => {
      discard(this.folder);
      for (const reject of this.waiting) reject(error);
    });
    return this.closed;
  }
}

export interface WorkerHost {
  readonly scratchPath: string;
  emit(event: EventBody): void;
  nextThreadName(): string;
  connect(inProcess: boolean, onLost: (error: FiresteelError) => void): Connection;
  /** A worker has nothing to do. */
  onIdle(): void;
}

export class Worker {
  private incarnation: Incarnation | undefined;
  private isBusy = false;
  private readonly turns: (() => void)[] = [];

  constructor(
    readonly inProcess: boolean,
    private readonly host: WorkerHost,
  ) {}

  get isIdle(): boolean {
    return !this.isBusy;
  }

  /** The running incarnation, if there is one. */
  get alive(): Incarnation | undefined {
    return this.incarnation?.isAlive ? this.incarnation : undefined;
  }

  /** The running incarnation, started now if need be. */
  start(): Incarnation {
    const { host, inProcess } = this;
    if (this.incarnation?.isAlive) return this.incarnation;
    const name = inProcess ? "driver" : host.nextThreadName();
    const connect = (onLost: (error: FiresteelError) => void): Connection => host.connect(inProcess, onLost);
    this.incarnation = new Incarnation(name, join(host.scratchPath, name), connect, (event) => host.emit(event));
    return this.incarnation;
  }

  /** Waits for the worker to be free, and takes it. If it is idle, it is taken before this returns. */
  async acquire(): Promise<void> {
    if (this.isBusy) await new Promise<void>((resolve) => this.turns.push(resolve));
    this.isBusy = true;
  }

  release(): void {
    const next = this.turns.shift();
    if (next) next();
    else {
      this.isBusy = false;
      this.host.onIdle();
    }
  }

  /** Has the running incarnation drop something, as soon as it is free. */
  async tell(request: Request): Promise<void> {
    await this.acquire();
    // A worker that is lost meanwhile has dropped everything.
    await this.alive?.send(request).catch(() => {});
    this.release();
  }

  async stop(): Promise<void> {
    await this.incarnation?.close();
  }
}
