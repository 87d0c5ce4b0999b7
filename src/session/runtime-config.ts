/** `session.conf`: reads any setting, and changes those that apply query by query. */
import type { OrNamed } from "../base/checked-calls.js";
import { FiresteelError } from "../base/errors.js";
import { resolveSettings, SETTINGS, type SettingInput, type SettingKey } from "../base/settings.js";
import type { Context } from "../rdd/context.js";
import type { AnySettingKey } from "./builder.js";

/** Workers, their budgets and the jobs page are set up once. */
const FIXED =
  /^(spark|firesteel)\.(cluster\.|master$|app\.|executor\.|driver\.|local\.|default\.|task\.|ui\.|eventLog\.)/;

export class RuntimeConfig {
  /** @internal */
  constructor(private readonly context: Context) {}

  /**
   * A setting as text, or `undefined` if it has no value. As in Spark, a `fallback` wins over the setting's default.
   * @example session.conf.get("spark.sql.ansi.enabled")
   */
  get(key: AnySettingKey, fallback?: OrNamed<"default", string>): string | undefined;
  get(key: AnySettingKey, fallback?: string): string | undefined {
    const { settings } = this.context;
    if (Object.hasOwn(settings.given, key)) return settings.given[key];
    return fallback ?? (Object.hasOwn(SETTINGS, key) ? settings[key as SettingKey]?.toString() : undefined);
  }

  /** Changes a setting for the queries built from now on. @example session.conf.set("spark.sql.ansi.enabled", false) */
  set(key: AnySettingKey, value: SettingInput): void {
    this.replace(key, { ...this.context.settings.given, [key]: value });
  }

  /** Returns a setting to its default. */
  unset(key: AnySettingKey): void {
    this.replace(key, Object.fromEntries(Object.entries(this.context.settings.given).filter(([name]) => name !== key)));
  }

  /** Whether `set` can change this setting in a running session. */
  isModifiable(key: AnySettingKey): boolean {
    return !FIXED.test(key);
  }

  private replace(key: string, given: Record<string, SettingInput>): void {
    if (!this.isModifiable(key)) {
      const message = `${key} is fixed once a session runs. Set it with Session.builder.config on a new session.`;
      throw new FiresteelError("CANNOT_MODIFY_CONFIG", message);
    }
    this.context.reconfigure(resolveSettings(given));
  }
}
