package tierd.learn;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.learn.ppo.PpoAgent;
import tierd.learn.ppo.PpoShape;
import tierd.learn.smarts.SmartsModel;
import tierd.learn.transformer.PagePredictor;

/** Release 0.1.0 and commit a869364 wrote the files, from seeded models, and gave the hashes. */
class ReleasedCheckpointsTest {
  @ParameterizedTest
  @CsvSource({
    "idt-v1, idt, 1902763522",
    "smarts-v1, smarts, -132427857",
    "transmigrator-v1, transmigrator, -1984972646",
    "a869364/idt-wide, idt, -1526707998",
    "a869364/idt-paper, idt, -1848787257",
    "a869364/smarts, smarts, 865142605",
    "a869364/transmigrator, transmigrator, -39218458"
  })
  void eachKindOpensWhole(String name, String kind, int weightsHash) throws IOException {
    try (InputStream file = getClass().getResourceAsStream("/" + name + ".ckpt");
        Trainable model =
            switch (kind) {
              case PpoAgent.KIND ->
                  name.endsWith("wide") ? new PpoAgent(PpoShape.WIDE, 1) : new PpoAgent(1);
              case SmartsModel.KIND -> new SmartsModel(1);
              default -> new PagePredictor(1);
            }) {
      model.restore(Checkpoint.read(file, kind));
      assertThat(model.trainingSteps()).isEqualTo(42);
      assertThat(Arrays.hashCode(model.weights())).isEqualTo(weightsHash);
    }
  }
}
