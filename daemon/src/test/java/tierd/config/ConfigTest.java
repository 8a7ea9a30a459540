package tierd.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.catalog.Policies;
import tierd.linux.SystemFiles;
import tierd.text.Json;

class ConfigTest {
  private static final String CLEAN =
      """
      tracker: damon
      migration-rate: 100MiB/s
      groups:
        - name: redis
          cgroup: /system.slice/redis*.service
          policy: amp
          params: {epoch: 2s}
          fast-limit: 8GiB
      """;

  @TempDir Path directory;

  private Cli check(byte[] bytes) throws IOException {
    return Cli.run("check-config", Files.write(directory.resolve("tierd.yaml"), bytes), "--json");
  }

  private Cli check(String text) throws IOException {
    return check(text.getBytes(UTF_8));
  }

  @Test
  void theEffectiveConfigHasTheRightValuesAndReadsBackAsItself() throws IOException {
    Cli effective = check(CLEAN);
    GroupConfig group = ConfigReader.read(directory.resolve("tierd.yaml")).groups().get(0);
    assertThat(group.fastLimit().of(0)).isEqualTo(8 * GIB);
    assertThat(effective.json().at("/groups/0/params/window-epochs").asInt()).isEqualTo(36);
    assertThat(check(effective.out())).isEqualTo(effective);
  }

  @ParameterizedTest
  @CsvSource({
    "8GiB,8 GiB",
    "8GiB,8Gi",
    "8GiB,8G",
    "8GiB,8gb",
    "8GiB,8192M",
    "8GiB,8589934592",
    "8GiB,8\u00a0GiB",
    "amp,AMP",
    "damon,Damon",
    "100MiB/s,100 mib/S",
    "2s,2000 MS",
    "/system,/sys/fs/cgroup/system",
    "/system,/sys/fs/cgroup/memory//system",
    "/system,system",
    "/system,0::/system",
    ".service,.service/"
  })
  void spellingsAreEquivalent(String clean, String typed) throws IOException {
    assertThat(check(CLEAN.replace(clean, typed)).json()).isEqualTo(check(CLEAN).json());
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void encodingsAreEquivalent(String charset) throws IOException {
    for (String text :
        List.of(CLEAN, "\ufeff" + CLEAN.replace("\n", " \t\r\n"), CLEAN.replace("\n", "\r"))) {
      assertThat(check(text.getBytes(charset)).json()).isEqualTo(check(CLEAN).json());
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          fast-limit:  | fast-limt:       | :8: unknown key 'fast-limt'; did you mean 'fast-limit'?
          policy: amp  | name: again      | :6: duplicate key 'name'
          policy: amp  | policy: lfuu     | :6: policy: 'lfuu' is unknown; did you mean 'lfu'?
          epoch:       | epock:           | :7: unknown key 'epock'; did you mean 'epoch'?
          2s           | 2                | :7: epoch: '2' is not a duration
          8GiB         | 50               | :8: fast-limit: '50' needs a unit
          8GiB         | 150%             | :8: fast-limit: '150%' is not a share
          8GiB         | 1,5G             | write decimals with a point
          8GiB         | -1G              | :8: fast-limit: '-1G' is not a size
          8GiB         | 99999999P        | too large
          params: {epoch: 2s} | fast-min: 9G | :8: fast-limit: it is below fast-min
          /system      | /../system       | :5: cgroup:
          /system      | *                | put a glob that starts with * in quotes
          tracker: damon | tiers: [[0],[0]] | :1: tiers: node 0 is listed twice
          tracker: damon | version: 2     | :1: version: this release reads version 1
          tracker: damon | cpu-budget: 2  | :1: cpu-budget: '2' is not a percentage
          tracker: damon | listen: 9464   | :1: listen:
          """)
  void errorsNameFileLineAndCause(String good, String bad, String message) throws IOException {
    check(CLEAN.replace(good, bad)).isRefused("tierd.yaml:", message);
  }

  @Test
  void dropInsAddGroupsAndLeftoversAreIgnored() throws IOException {
    Path dropIns = Files.createDirectory(directory.resolve("conf.d"));
    Files.writeString(dropIns.resolve("10-a.yaml"), "name: a\ncgroup: /a\n");
    Files.writeString(
        dropIns.resolve("20-b.yml"),
        "tracker: procfs\ngroups:\n- &b {name: b, cgroup: /b, weight: 5}\n- {<<: *b, name: c}\n");
    for (String leftover :
        List.of(
            "a.yaml~",
            ".a.yaml.swp",
            "#a.yaml#",
            ".#a.yaml",
            "a.yaml.dpkg-old",
            "a.yaml.rpmnew",
            "a.yaml.bak",
            "._a.yaml")) {
      Files.writeString(dropIns.resolve(leftover), "{{{");
    }
    JsonNode config = check(CLEAN).json();
    assertThat(config.findValuesAsText("name")).containsExactly("redis", "a", "b", "c");
    assertThat(config.at("/groups/3/weight").asInt()).isEqualTo(5);
    assertThat(config.get("tracker").asText()).isEqualTo("procfs");
    Files.writeString(dropIns.resolve("30.yaml"), "name: a\ncgroup: /z\n");
    check(CLEAN).isRefused("30.yaml:1", "already defined at", "10-a.yaml:1");
  }

  @Test
  void inputPastALimitIsRefused() throws IOException {
    check("# filler\n".repeat(200_000)).isRefused("larger than the limit");
    check("tiers: " + "[".repeat(5000)).isRefused("tierd.yaml", "Depth");
    check("groups: [&a {<<: *a}]").isRefused("merged");
    check("tiers: &a [*a, *a]").isRefused("single value");
  }

  @Test
  void damageIsEitherAcceptedOrExplained() throws IOException {
    Random random = new Random(1);
    for (int round = 0; round < Integer.getInteger("fuzz.rounds", 500); round++) {
      byte[] bytes = CLEAN.getBytes(UTF_8);
      for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
        bytes[random.nextInt(bytes.length)] =
            random.nextBoolean()
                ? (byte) random.nextInt()
                : (byte) "{}[]&*!|>'\"%-:?\\\n\t".charAt(random.nextInt(18));
      }
      Cli result = check(bytes);
      if (result.exitCode() != 0) {
        result.isRefused("tierd.yaml");
      }
    }
  }

  @Test
  void theSchemaListsExactlyTheKeysThatAreRead() throws IOException {
    JsonNode schema =
        Json.read(Files.readString(Cli.PROJECT.resolve("docs/tierd.schema.json")), JsonNode.class);
    assertThat(schema.at("/$defs/config/properties").fieldNames())
        .toIterable()
        .containsExactlyInAnyOrderElementsOf(ConfigReader.KEYS);
    assertThat(schema.at("/$defs/group/properties").fieldNames())
        .toIterable()
        .containsExactlyInAnyOrderElementsOf(GroupReader.KEYS);
    assertThat(schema.at("/$defs/group/properties/policy/examples"))
        .map(JsonNode::asText)
        .isEqualTo(Policies.names());
  }

  @Test
  void theExamplesAreValidAndTheManualNamesEveryParameter() throws IOException {
    assertThat(
            Cli.run("check-config", Cli.PROJECT.resolve("docs/examples/tierd.yaml"), "--json")
                .json()
                .get("groups"))
        .hasSize(4);
    StringBuilder manual = new StringBuilder();
    for (Path page : SystemFiles.list(Cli.PROJECT.resolve("docs/policies"), "*.md")) {
      manual.append(Files.readString(page));
    }
    Policies.ALL.forEach(
        policy ->
            policy
                .parameters()
                .forEach(parameter -> assertThat(manual).contains("`" + parameter.name() + "`")));
  }
}
