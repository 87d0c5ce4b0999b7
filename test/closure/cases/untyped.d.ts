declare module "lodash";
declare module "luxon";
