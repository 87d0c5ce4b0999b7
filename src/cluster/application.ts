/**
 * One Spark application: the stages, sources, broadcasts and files that a session has handed to Spark. Each task
 * set becomes one Spark job. Spark places and retries its tasks, so the driver hears only of those that succeeded.
 */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { serialize } from "node:v8";
import type { Settings } from "../base/settings.js";
import type { StageProgram, TaskInput, TaskSet } from "../scheduler/backend.js";
import type { EventBody } from "../scheduler/events.js";
import type { RddNode } from "../scheduler/lineage.js";
import { type ShippedProgram, shipProgram } from "../scheduler/shipping.js";
import { Stage } from "../scheduler/stage.js";
import { loadedClientPackages } from "../storage/cloud/clients.js";
import { type ArchiveEntry, engineFolder, fileEntry, Packer, zip } from "./archive.js";
import { cacheSource, shuffleSource } from "./blocks.js";
import { shippedNode } from "./conf.js";
import { Gateway } from "./gateway.js";
import { CachedPartitions, SparkJob } from "./spark-job.js";

/** A stage in the form that the gateway takes. */
interface SparkStage {
  readonly shipped: ShippedProgram;
  readonly partitions: readonly number[];
  readonly inputs: readonly Buffer[];
  /** For each task, the partitions of sources that it reads. */
  readonly reads: readonly (readonly [source: number, partition: number])[][];
}

export class Application {
  /** How many tasks Spark could run at once, when it last finished a job. */
  cores: number | undefined;
  private gateway: Gateway | undefined;
  private readonly jobs = new Map<number, SparkJob>();
  private readonly shuffles = new Set<number>();
  private readonly caches = new Set<number>();
  private readonly broadcasts = new Set<number>();
  private readonly cached: CachedPartitions;
  private readonly packer = new Packer();
  private shipping: Promise<void> = Promise.resolve();
  private nextId = 0;

  constructor(
    private readonly settings: Settings,
    emit: (event: EventBody) => void,
  ) {
    this.cached = new CachedPartitions(emit);
  }

  async runTasks(tasks: TaskSet): Promise<void> {
    const { program, signal } = tasks;
    // Serializing comes first, so that what cannot travel is an error before Spark is even started.
    const persisted = program.nodes.filter((node) => node.storageLevel);
    const isCached = (node: RddNode) => persisted.includes(node);
    const fills = new Map<RddNode, SparkStage>();
    for (const node of persisted.filter(({ id }) => !this.caches.has(id))) {
      const stage = new Stage(node);
      const fill: StageProgram = { stageId: program.stageId, nodes: stage.nodes, output: { kind: "collect" } };
      const all = Array.from({ length: stage.numPartitions }, (_, partition) => partition);
      fills.set(node, await prepare(fill, tasks, all, (other) => other !== node && isCached(other)));
    }
    const main = await prepare(program, tasks, tasks.partitions, isCached);
    if (!this.gateway) await Gateway.check(this.settings);
    signal.throwIfAborted();

    const gateway = this.connect();
    const id = this.nextId++;
    const cancel = () => gateway.send({ op: "cancel", id });
    const job = new SparkJob(tasks, this.cached, cancel);
    this.jobs.set(id, job);
    gateway.setBusy(true);
    try {
      await Promise.race([this.shipFiles(gateway, [...fills.values(), main]), gateway.lost]);
      signal.throwIfAborted();
      // A cache or a shuffle that was dropped meanwhile is made again: the scheduler resubmits tasks left undone.
      for (const [node, stage] of fills) this.defineCache(node, stage, tasks);
      if (!this.holdsAllRead(main)) return;
      this.define(id, main, tasks, outputOf(program));
      signal.addEventListener("abort", cancel);
      this.cores = await job.outcome(gateway.lost);
      if (program.output.kind === "shuffle") this.shuffles.add(program.output.dependency.shuffleId);
    } finally {
      signal.removeEventListener("abort", cancel);
      this.jobs.delete(id);
      gateway.setBusy(this.jobs.size > 0);
    }
  }

  hasShuffle(shuffleId: number): boolean {
    return this.shuffles.has(shuffleId);
  }

  removeShuffle(shuffleId: number): void {
    if (this.shuffles.delete(shuffleId)) this.gateway?.send({ op: "dropSource", id: shuffleSource(shuffleId) });
  }

  removeCached(nodeId: number): void {
    if (this.caches.delete(nodeId)) this.gateway?.send({ op: "dropSource", id: cacheSource(nodeId) });
    this.cached.remove(nodeId);
  }

  removeBroadcast(id: number): void {
    if (this.broadcasts.delete(id)) this.gateway?.send({ op: "dropBroadcast", id });
  }

  async stop(): Promise<void> {
    await this.shipping.catch(() => {});
    await this.gateway?.stop();
  }

  private connect(): Gateway {
    this.gateway ??= new Gateway(this.settings, (reply) => this.jobs.get(reply.header.id)?.receive(reply));
    return this.gateway;
  }

  /** Sends whatever these stages need that executors do not have yet. */
  private shipFiles(gateway: Gateway, stages: readonly SparkStage[]): Promise<void> {
    const programs = stages.flatMap(({ shipped }) => [shipped, ...shipped.broadcasts]);
    const engine = this.packer.engine();
    const node = engine.length > 0 ? shippedNode(this.settings) : undefined;
    const entries: ArchiveEntry[] = [
      ...engine,
      ...(node ? [fileEntry(node)] : []),
      ...this.packer.named(loadedClientPackages(), engineFolder()),
      ...programs.flatMap(({ packages }) => packages.flatMap(({ folder }) => this.packer.package(folder))),
    ];
    if (entries.length === 0) return this.shipping;
    this.shipping = this.shipping.then(async () => {
      const path = join(gateway.folder, `firesteel-${this.nextId++}.zip`);
      await writeFile(path, await zip(entries));
      gateway.send({ op: "archive", path });
    });
    return this.shipping;
  }

  private holdsAllRead({ reads }: SparkStage): boolean {
    const held = new Set([...[...this.shuffles].map(shuffleSource), ...[...this.caches].map(cacheSource)]);
    return reads.every((task) => task.every(([source]) => held.has(source)));
  }

  /** Spark computes a cached partition when a task first reads it. */
  private defineCache(node: RddNode, stage: SparkStage, tasks: TaskSet): void {
    const { id, storageLevel } = node;
    if (this.caches.has(id) || !storageLevel || stage.partitions.length === 0 || !this.holdsAllRead(stage)) return;
    this.define(this.nextId++, stage, tasks, { kind: "cache", source: cacheSource(id), storageLevel });
    this.caches.add(id);
  }

  private define(
    id: number,
    stage: SparkStage,
    { name, settings }: TaskSet,
    output: { kind: string } & Record<string, unknown>,
  ): void {
    const { shipped, partitions, inputs, reads } = stage;
    const gateway = this.connect();
    for (const broadcast of shipped.broadcasts.filter((used) => !this.broadcasts.has(used.id))) {
      this.broadcasts.add(broadcast.id);
      gateway.send({ op: "broadcast", id: broadcast.id }, [broadcast.bytes]);
    }
    const broadcasts = shipped.broadcasts.map((used) => used.id);
    const parts = [
      shipped.bytes,
      serialize({ settings, classes: shipped.classes, isCache: output.kind === "cache" }),
      ...inputs,
    ];
    gateway.send({ op: "stage", id, name, partitions, reads, broadcasts, ...output }, parts);
  }
}

function outputOf({ output }: StageProgram) {
  if (output.kind !== "shuffle") return { kind: "result" };
  const { shuffleId, numPartitions } = output.dependency;
  return { kind: "shuffle", source: shuffleSource(shuffleId), numPartitions };
}

async function prepare(
  program: StageProgram,
  tasks: TaskSet,
  partitions: readonly number[],
  isCached: (node: RddNode) => boolean,
): Promise<SparkStage> {
  const stage = new Stage(program.nodes[program.nodes.length - 1]);
  const cachedIds = new Set(program.nodes.filter(isCached).map(({ id }) => id));
  const inputs = partitions.map((partition) => stage.inputOf(partition, isCached));
  const readsOf = ({ shuffleReads, persisted }: TaskInput) => [
    ...shuffleReads
      .filter(({ numMaps }) => numMaps > 0)
      .map((read) => [shuffleSource(read.shuffleId), read.partition] as const),
    ...persisted.filter(([id]) => cachedIds.has(id)).map(([id, partition]) => [cacheSource(id), partition] as const),
  ];
  return {
    shipped: await shipProgram(program, tasks),
    partitions,
    inputs: inputs.map((input) => serialize(input)),
    reads: inputs.map(readsOf),
  };
}
